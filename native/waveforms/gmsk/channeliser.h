#ifndef SASS_MODEM_CHANNELISER_H
#define SASS_MODEM_CHANNELISER_H

/*
 * Cuts any number of channels out of one stream by overlap-save fast convolution: one large FFT a block,
 * then for each channel a small inverse FFT of the bins around it. That mixes, filters and decimates.
 * Output sample n is at input sample n * decimation: the filter has no delay.
 */
#include <stdbool.h>

#include "dsp/fft.h"
#include "waveforms/gmsk/kernels.h"

#define CHANNEL_BINS 512

typedef struct {
  /* A power of two, chosen to leave from 2 to 4 samples a symbol. */
  size_t decimation;
  double channel_rate_hz;
  /* Output samples discarded at each end of a block, and those kept. */
  size_t margin, block_samples;

  fft_plan *forward, *inverse;
  /* The block being filled, and the start of the next, which the transform would overwrite. */
  iq block, overlap;
  size_t filled;
  int64_t block_number;
  /* From the lowest frequency to the highest. */
  float response[CHANNEL_BINS];
} channeliser;

/* False if memory is short. Release it either way. */
bool channeliser_init(channeliser *self, double sample_rate_hz);
void channeliser_release(channeliser *self);
void channeliser_reset(channeliser *self);

/* A channel is centred on a bin: this is the nearest, and the frequency of one. */
int64_t channeliser_bin(const channeliser *self, double offset_hz);
double channeliser_bin_hz(const channeliser *self, int64_t bin);

/* Takes samples until the block is full, and returns how many. */
size_t channeliser_fill(channeliser *self, const void *samples, sample_format format, size_t first, size_t count);
bool channeliser_is_full(const channeliser *self);
/* Pads the block with zeros and transforms it. Returns how many of its output samples precede the padding. */
size_t channeliser_transform(channeliser *self);
/* Writes the block_samples of one channel of the transformed block. */
void channeliser_extract(channeliser *self, int64_t bin, iq out);
void channeliser_next_block(channeliser *self);

#endif
