"""Names what is wrong with the analyzer, from its own sensors and by rules in a table."""
