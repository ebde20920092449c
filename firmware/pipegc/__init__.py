"""Firmware of an online natural-gas chromatograph."""

__version__ = "0.1.0"
