"""The five published methods, a module each, and what they share."""
