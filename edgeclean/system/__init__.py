"""The operating system: its clock, serial ports, network addresses and systemd."""
