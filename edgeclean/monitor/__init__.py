"""A read-only web page of a running gateway, and its health as JSON."""
