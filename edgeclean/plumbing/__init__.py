"""What the stream does once a sample besides arithmetic: queueing, unpacking and printing.

A gateway sleeps between blocks and wakes with cold caches, so it pays for how much code it touches
more than for how often. These few loops stand in for wide stretches of NumPy and the interpreter.
`_native.pyi` documents them.
"""

from edgeclean.plumbing._native import *  # noqa: F403
