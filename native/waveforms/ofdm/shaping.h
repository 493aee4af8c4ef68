#ifndef SASS_OFDM_SHAPING_H
#define SASS_OFDM_SHAPING_H

/* What keeps a burst inside its channel and under full scale. Samples are at twice the numerology's rate. */
#include "dsp/iq.h"

/* Both touch this many samples on either side of those that they are given. */
#define SHAPING_REACH 24

/* Filters out what the steps between symbols spread beyond the carriers. `count` is a multiple of 32. */
void confine(iq in, size_t count, iq out);

/* Takes each peak down to the limit with a pulse that stays within the channel. That may raise others a little. */
void cancel_peaks(iq samples, size_t count, float limit);

#endif
