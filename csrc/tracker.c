/* The ec_tracker functions. */
#include "tracker/tracker.c"

#include "tracker/gaze.c"
