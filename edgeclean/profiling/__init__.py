"""What each kernel and method costs on this machine, and how near it is to the reference."""
