"""Trains the default method's network. Nothing here is needed to use edgeclean."""
