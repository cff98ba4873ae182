"""The float64 twin of csrc/adaptive/, whose comments give the reasons. The names are the same."""

from edgeclean.kernels.reference.adaptive.stream import AdaptiveFilter

__all__ = ["AdaptiveFilter"]
