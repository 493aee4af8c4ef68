#ifndef SASS_TEST_MODEM_CHECK_H
#define SASS_TEST_MODEM_CHECK_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "check.h"

static inline double uniform(double limit) { return limit * (2 * drand48() - 1); }
static inline double normal(void) { return sqrt(-2 * log(1 - drand48())) * cos(2 * M_PI * drand48()); }

#endif
