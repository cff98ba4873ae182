"""Cleans recordings: one, or a whole study with its summary."""
