/* The hand-set numbers of the default method, as NUMBER(name, value).
 *
 * A hop is 1/32 s, and ratios are of powers. A channel's variance is averaged with the median
 * one's. The network was trained with those above the line: go on training after changing one. */

/* Of the leaky integrals in a frame, which makes a high-pass at 1 Hz. */
NUMBER(deflection_decay, 0.9f)
NUMBER(notch_width_hz, 6)
/* The memory of the background. */
NUMBER(long_hops, 800)
/* The memory of the eyes' activity, and of the share of outliers. */
NUMBER(short_hops, 128)
/* Nothing is estimated before this. */
NUMBER(warm_up_hops, 32)

/* A frame this far above the background is weighted down, and a channel may be at fault. */
NUMBER(outlier_ratio, 3)
/* The background is learned anew when this share of the frames are outliers. */
NUMBER(restart_share, 0.7f)
/* So it is when a channel falls this far. One this far above the rest is not cleaned. */
NUMBER(gross_ratio, 100)
/* A channel under this share of the median one is flat. */
NUMBER(flat_ratio, 1e-3f)
/* A channel above this multiple of the median one counts for less. */
NUMBER(noisy_ratio, 4)

/* The share of each variance that is added to the covariance's diagonal, to find the maps, */
NUMBER(map_loading, 0.02f)
/* and to form the beams, */
NUMBER(beam_loading, 0.004f)
/* with this much more, times the channels over the hops learned from. */
NUMBER(sparse_loading, 0.3f)
/* The beams also add this share of each channel's present power, */
NUMBER(map_error, 0.001f)
/* and this share of its outlying power that no map explains. */
NUMBER(fault_share, 0.3f)
/* Of another source, a beam lets at least this much through, or like maps would give noise. */
NUMBER(null_leak, 0.05f)

/* What the names count for. A large saccade counts for about 1, and a blink for about 8. */
NUMBER(guess_support, 0.5f)
/* Beyond this, old evidence fades, so that a map can follow a slipping headset. */
NUMBER(most_support, 200)
/* A frame counts for no more when it is further than this above the background. */
NUMBER(saturation_ratio, 8)

/* In a frame, so a held gaze leaks back with a time constant of 8 s at most. */
NUMBER(longest_hold, 0.998f)

/* ---------------------------------------------------------------------------------------------- */

/* Of the background's amplitude in a frame, so that a held estimate does reach zero. */
NUMBER(leak, 0.016f)
/* Of the background's amplitude. A source under it is not subtracted, */
NUMBER(zone_threshold, 1)
/* nor the eyeball under this, since its broad map is the most like the brain's, */
NUMBER(eyeball_threshold, 3)
/* once it has been so for this long. */
NUMBER(zone_hops, 4)

/* An event is told when it becomes this likely, and again only after that has halved. */
NUMBER(event_likelihood, 0.5f)
/* A horizontal step under this share of a vertical one at the same time is not told of. */
NUMBER(cross_talk, 0.4f)

/* The limiter counts a deflection with up to this many times the variance as background. */
NUMBER(limiter_ratio, 3)
/* It lets go of a channel that has died with this time constant. */
NUMBER(release_frames, 128)
/* The most that a source takes from a channel, in the background's long-term amplitude. */
NUMBER(ceiling_ratio, 200)
/* The last resort refuses an estimate above this many times its channel's range, plus a floor. */
NUMBER(range_ratio, 3)
NUMBER(range_floor_uv, 50)
NUMBER(range_memory_s, 10)
/* It goes on refusing for this long, or an estimate that hovers there would chop the signal. */
NUMBER(refusal_s, 0.5f)

/* Samples are flagged until the background has been learned for this long, */
NUMBER(settling_hops, 64)
/* and for this much longer with each channel. */
NUMBER(settling_hops_a_channel, 1)
/* A saved wearer counts for no more than those hops, and for this much on each map. */
NUMBER(saved_support, 1)
/* One from the same recording counts for this many times as much. */
NUMBER(own_wearer_ratio, 20)
