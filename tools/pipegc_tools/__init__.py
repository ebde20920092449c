"""The `pipegc` command."""
