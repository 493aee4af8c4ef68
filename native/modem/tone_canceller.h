#ifndef SASS_MODEM_TONE_CANCELLER_H
#define SASS_MODEM_TONE_CANCELLER_H

/*
 * Subtracts steady carriers, such as a DC spike, from a block of a channel. It keeps nothing from block
 * to block, so it works from the first sample after a retune.
 */
#include "modem/channeliser.h"

typedef struct {
  fft_plan *fft;
  size_t window_size;
  float window[CHANNEL_BINS];
} tone_canceller;

/* False if memory is short. Release it either way. */
bool tone_canceller_init(tone_canceller *self);
void tone_canceller_release(tone_canceller *self);

/* count is at most CHANNEL_BINS. */
void cancel_tones(tone_canceller *self, iq samples, size_t count);

#endif
