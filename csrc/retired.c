/* What earlier releases declared, and nothing here uses. It is kept so that their programs link. */
#include "retired/tracker.c"

#include "retired/extractor.c"
#include "retired/gaze.c"
