"""Composition from a mass spectrum, to ASTM D2650 and by least squares."""
