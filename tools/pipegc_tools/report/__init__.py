"""Printable reports, made from an analyzer's records."""
