"""A sheet with one trade a row."""
