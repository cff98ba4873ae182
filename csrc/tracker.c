/* Compiles tracker/, so that the .c files of this one folder are the whole library. */
#include "tracker/tracker.c"

#include "tracker/gaze.c"
