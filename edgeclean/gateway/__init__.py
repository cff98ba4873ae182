"""Joins a source, a Cleaner and sinks."""
