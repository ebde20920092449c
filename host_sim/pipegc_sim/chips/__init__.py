"""Chip models, written from the datasheets and sharing nothing with the drivers."""
