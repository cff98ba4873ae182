/* What the network sees, as FEATURE(name, count). Weights are saved under these names.
 *
 * Every feature is a ratio, so neither the unit nor the order of the channels matters. A source's
 * sizes are in its scale, and have the sign that makes blinks positive. */

// clang-format off
/* ---- Of each source ---- */
FEATURE(beam, EC_EYE_SOURCES * EC_SEEN_FRAMES)  /* its velocity, oldest first */
FEATURE(deflection, EC_EYE_SOURCES * EC_BANDS)  /* in the newest frame */
FEATURE(beam_noise, EC_EYE_SOURCES * EC_BANDS)  /* the background that gets through */
FEATURE(loaded_noise, EC_EYE_SOURCES)           /* the same, with the loading */
FEATURE(scale, EC_EYE_SOURCES)                  /* against the median channel */
FEATURE(skewness, EC_EYE_SOURCES)               /* how one-sided its events have been */
FEATURE(activity, EC_EYE_SOURCES)               /* how busy it has lately been */
FEATURE(support, EC_EYE_SOURCES)                /* how much evidence its map has */
FEATURE(contrast, EC_EYE_SOURCES)               /* how far that stood above the background */
FEATURE(map_shape, EC_EYE_SOURCES * EC_SHAPE_MEASURES)

/* ---- Of the names ---- */
FEATURE(map_as_named, EC_NAMED_SOURCES * EC_LIKENESS_MEASURES)
FEATURE(named_gain, EC_NAMED_SOURCES)           /* at the best placed channel */
FEATURE(named_share, 1)                         /* of the channels whose names tell something */

/* ---- Of each band ---- */
FEATURE(overlap, EC_BANDS)                      /* of the vertical and horizontal maps */
FEATURE(worst_power, EC_BANDS)                  /* of any channel, against its variance */
FEATURE(typical_power, EC_BANDS)                /* the same of the median channel */
FEATURE(misfit, EC_BANDS)                       /* what the maps leave of the newest frame */

FEATURE(live_channels, 1)
FEATURE(hops_learned, 1)

/* ---- Of the judged frame. These need no map, so from them a wrong map is put right. ---- */
FEATURE(candidate_beam, EC_CANDIDATE_FRAMES)    /* the velocity, with that frame taken for a map */
FEATURE(candidate_energy, 1)
FEATURE(candidate_cosines, EC_EYE_SOURCES + EC_NAMED_SOURCES) /* whitened: to maps and guesses */

/* ---- Of the patterns of the judged frame and of the newest ---- */
FEATURE(pattern_energy, 2)
FEATURE(pattern_shape, 2 * EC_SHAPE_MEASURES)
FEATURE(pattern_as_mapped, 2 * EC_NAMED_SOURCES)
FEATURE(pattern_as_named, 2 * EC_NAMED_SOURCES * EC_LIKENESS_MEASURES)
