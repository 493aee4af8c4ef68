#ifndef SASS_OFDM_ACQUISITION_H
#define SASS_OFDM_ACQUISITION_H

/* From a sighting of the tones to the burst's time, carrier, clock and noise. */
#include "waveforms/ofdm/stream.h"

/* How far beyond the moment of the sighting it reads. */
#define ACQUISITION_SYMBOLS (TONE_SYMBOLS + SYNC_ROWS + 2)

typedef struct {
  size_t size;
  fft_plan *fft;
  iq sync_spectrum, correlation, carriers;
} acquirer;

typedef struct {
  /* At the first sync row. The gain brings a cell's power near 1. */
  tuning start;
  /* In a cell. */
  double noise;
} preamble;

/* False if memory is short. Release it either way. */
bool acquirer_init(acquirer *self, stream *samples);
void acquirer_release(acquirer *self);

/* `position` is a moment within the tones, and `frequency` is good to a fifth of the carriers' spacing. */
bool acquire(acquirer *self, stream *samples, double position, double frequency, preamble *found);

#endif
