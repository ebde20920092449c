"""What differs from one station to the next, apart from the analysis."""
