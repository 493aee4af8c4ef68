#ifndef SASS_MODEM_EQUALISER_H
#define SASS_MODEM_EQUALISER_H

/* Soft decisions on symbols that echoes have smeared: max-log-MAP over the last four symbols. */
#include "waveforms/gmsk/echoes.h"

#define EQUALISER_SYMBOLS 16
/* A step looks this far ahead, and reads TAPS white symbols further still. */
#define EQUALISER_SPAN 24

/* All zeros is a start at which nothing is known. */
typedef struct {
  int16_t path_costs[16];
} equaliser;

/*
 * Gives the log-likelihood ratios of EQUALISER_SYMBOLS signs. The first `known_count` signs from here on,
 * which may be none or more than the span, are `known`.
 */
void equalise(equaliser *self, iq symbols, const taps *gains, float noise_power, const float *known,
              size_t known_count, float *ratios);

#endif
