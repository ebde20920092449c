"""What is kept in flash."""
