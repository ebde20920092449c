"""Finds a method's times and its oven's constants by trials of the calibration gas."""
