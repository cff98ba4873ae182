"""The hand-set numbers of the default method. csrc/adaptive/ fixes its sizes and bands.

A hop is 1/32 s, and ratios are of powers. A channel's variance is averaged with the median one's.
The network was trained with these. Train it again after changing any but the last four.
"""

from edgeclean.kernels.backend import Tuning

HEAD_FRAMES = (0, 3, 12)
"""The delays that the network is trained for, in frames of 1/64 s."""
NOTCH_WIDTH_HZ = 6
LONGEST_ZONE_HOPS = 160
"""A zone that goes on is reported in parts."""

TUNING = Tuning(
    # Of the leaky integrals in a frame, which makes a high-pass at 1 Hz.
    deflection_decay=0.9,
    # The memory of the background.
    long_hops=800,
    # The memory of the eyes' activity and of the share of outliers, and in frames, of the limiter.
    short_hops=128,
    # Nothing is estimated before this.
    warm_up_hops=32,
    # A frame this far above the background is weighted down, and shows its map by itself.
    # The limiter counts a deflection with up to this many times the variance as background.
    outlier_ratio=3,
    # The background is learned anew when this share of the frames are outliers.
    restart_share=0.7,
    # So it is when a channel falls this far. One this far above the rest is not cleaned.
    gross_ratio=100,
    # A channel under this share of the median one is flat.
    flat_ratio=1e-3,
    # A channel above this multiple of the median one counts for less.
    noisy_ratio=4,
    # The share of each variance that is added to the covariance's diagonal,
    loading=0.004,
    # with this much more, times the channels over the hops learned from,
    sparse_loading=0.3,
    # this share of each channel's present power,
    map_error=0.001,
    # and this share of its outlying power that no map explains.
    fault_share=0.3,
    # How much of the cross-talk a beam cancels. At 1, two like maps would give endless noise.
    null_depth=0.95,
    # Without names, less evidence gives no map. Names count for up to 1, and a blink for about 8.
    least_support=0.3,
    # Beyond this, old evidence fades, so that a map can follow a slipping headset.
    most_support=200,
    # A frame that is less likely than this to be a source's does not count for its map.
    mask_floor=0.2,
    # A frame counts for no more when it is further than this above the background.
    saturation_ratio=30,
    # In a frame, so a held gaze leaks back with a time constant of 8 s at most.
    longest_hold=0.998,
    # Of the background's amplitude in a frame, so that a held estimate does reach zero.
    leak=0.016,
    # The most that a source takes from a channel, in the background's long-term amplitude.
    ceiling=200,
    # Of the background's amplitude. A source under it is not subtracted,
    zone_threshold=0.6,
    # once it has been so for this long.
    zone_hops=4,
)
