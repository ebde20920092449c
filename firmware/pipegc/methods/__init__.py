"""Analysis methods: the JSON files that ship, and their reader."""
