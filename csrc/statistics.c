/* Streaming kurtosis and mutual information. */
#include "statistics/information.c"
#include "statistics/kurtosis.c"
