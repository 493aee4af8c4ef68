#ifndef SASS_MODEM_SOFT_BIT_H
#define SASS_MODEM_SOFT_BIT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A log-likelihood ratio in units of 1 / SOFT_BIT_SCALE. Positive means 0. */
typedef int16_t soft_bit;
#define SOFT_BIT_SCALE 12
#define SOFT_BIT_LIMIT 255

#endif
