"""The float64 twin of csrc/adaptive/, whose comments give the reasons. The names are the same.

It takes its tables, its filter and its first maps from the C. It has no delay line, since the
`Cleaner` has its own.
"""

from edgeclean.kernels.reference.adaptive.stream import AdaptiveFilter

__all__ = ["AdaptiveFilter"]
