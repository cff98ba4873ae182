"""Every hand-set number of the default method. A hop is 1/32 s, and ratios are of powers.

The network was trained with these. Train it again after changing any but the last four.
"""

from typing import NamedTuple

HEAD_FRAMES = (0, 3, 12)
"""The delays that the network is trained for, in frames of 1/64 s."""
NOTCH_WIDTH_HZ = 6
LONGEST_ZONE_HOPS = 160
"""A zone that goes on is reported in parts."""


class Tuning(NamedTuple):
    """The kernel's numbers, as `ec_tuning`."""

    level_decay: float = 0.9
    """Of the leaky integrals in a frame, which makes a high-pass at 1 Hz."""
    long_hops: float = 800
    """The memory of the background."""
    short_hops: float = 128
    """The memory of the eyes' activity and of the share of outliers, and twice the limiter's."""
    warm_up_hops: float = 32

    outlier_ratio: float = 3
    """A frame this far above the background is weighted down, and shows its map by itself.
    The limiter allows the same number of standard deviations."""
    restart_share: float = 0.7
    """The background is learned anew when this share of the frames are outliers."""
    gross_ratio: float = 100
    """So it is when a channel falls this far. One this far above the rest is not cleaned."""
    flat_ratio: float = 1e-3
    """A channel under this share of the median one is flat."""
    noisy_ratio: float = 4
    """A channel above this multiple of the median one counts for less."""

    loading: float = 0.004
    """The share of each variance that is added to the covariance's diagonal,"""
    sparse_loading: float = 0.3
    """with this much more, times the channels over the hops learned from,"""
    map_error: float = 0.001
    """this share of each channel's present power,"""
    fault_share: float = 0.3
    """and this share of its outlying power that no map explains."""
    null_depth: float = 0.95
    """How much of the other source a beam blocks. At 1, two like maps would give endless noise."""

    least_support: float = 0.3
    """A map with less evidence is not used. The names count for 1, and a blink for about 8."""
    most_support: float = 200
    """Beyond this, old evidence fades, so that a map can follow a slipping headset."""
    mask_floor: float = 0.2
    """A frame that is less likely than this to be a source's does not count for its map."""
    saturation_ratio: float = 30
    """A frame counts for no more when it is further than this above the background."""

    longest_hold: float = 0.998
    """In a frame, so a held gaze leaks back with a time constant of 8 s at most."""

    leak: float = 0.012
    """Of the background's amplitude in a frame, so that a held estimate does reach zero."""
    ceiling: float = 200
    """The most that a source takes from a channel, in the background's long-term amplitude."""
    zone_threshold: float = 0.3
    """Of the background's amplitude. A source under it is not subtracted,"""
    zone_hops: float = 4
    """once it has been so for this long."""
