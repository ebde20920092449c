"""A live view of an analyzer, in a terminal."""
