#ifndef SASS_MODEM_TONE_CANCELLER_H
#define SASS_MODEM_TONE_CANCELLER_H

/*
 * Subtracts steady carriers, such as a DC spike, from a block of a channel. A strong one goes from the first
 * block after a retune on, and a weak one from the second.
 */
#include "waveforms/gmsk/channeliser.h"

#define MAX_TONES 4

/* The tones of a channel's last block, in turns a sample. */
typedef struct {
  double steps[MAX_TONES];
  size_t count;
} tone_list;

/* What all the channels of a demodulator share. */
typedef struct {
  fft_plan *fft;
  size_t window_size;
  float window[CHANNEL_BINS];
} tone_canceller;

/* False if memory is short. Release it either way. */
bool tone_canceller_init(tone_canceller *self);
void tone_canceller_release(tone_canceller *self);

/* count is at most CHANNEL_BINS. A block that is not whole is too short to tell a new tone from a burst. */
void cancel_tones(tone_canceller *self, tone_list *tones, iq samples, size_t count, bool whole_block);

#endif
