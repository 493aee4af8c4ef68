#include "waveforms/gmsk/channeliser.h"

#include <math.h>
#include <stdlib.h>

/* A little under 250 ksps, so that a rate which is a few ppm low does not double the work. */
#define LOWEST_CHANNEL_RATE_HZ 249e3
/* Wide enough for a carrier 50 kHz off, and closed at the channel's edge, where a DC spike may lie. */
#define PASS_HZ 100e3
#define STOP_HZ 124.5e3
/* By then the filter's impulse response is 70 dB down. */
#define RINGING_S 128e-6

static size_t block_size(const channeliser *self) { return CHANNEL_BINS * self->decimation; }
static size_t overlap_size(const channeliser *self) { return 2 * self->margin * self->decimation; }

bool channeliser_init(channeliser *self, double sample_rate_hz) {
  *self = (channeliser){.decimation = 1};
  while (sample_rate_hz / (double)(2 * self->decimation) >= LOWEST_CHANNEL_RATE_HZ) self->decimation *= 2;
  self->channel_rate_hz = sample_rate_hz / (double)self->decimation;
  self->margin = 4 * (size_t)lround(RINGING_S * self->channel_rate_hz / 4);
  self->block_samples = CHANNEL_BINS - 2 * self->margin;

  size_t size = block_size(self), overlap = overlap_size(self);
  for (int bin = 0; bin < CHANNEL_BINS; bin++) {
    double edge = (fabs(channeliser_bin_hz(self, bin - CHANNEL_BINS / 2)) - PASS_HZ) / (STOP_HZ - PASS_HZ);
    self->response[bin] = (float)((1 + cos(M_PI * fmin(fmax(edge, 0), 1))) / 2 / (double)size);
  }
  self->forward = fft_create(size);
  self->inverse = fft_create(CHANNEL_BINS);
  float *memory = aligned_alloc(64, 2 * (size + overlap) * sizeof(float));
  if (memory == NULL) return false;
  self->block = (iq){memory, memory + size};
  self->overlap = (iq){memory + 2 * size, memory + 2 * size + overlap};
  channeliser_reset(self);
  return self->forward != NULL && self->inverse != NULL;
}

void channeliser_release(channeliser *self) {
  fft_destroy(self->forward);
  fft_destroy(self->inverse);
  free(self->block.re);
}

void channeliser_reset(channeliser *self) {
  self->block_number = 0;
  self->filled = overlap_size(self) / 2;
  iq_clear(self->block, self->filled);
}

int64_t channeliser_bin(const channeliser *self, double offset_hz) {
  return llround(offset_hz / channeliser_bin_hz(self, 1));
}

double channeliser_bin_hz(const channeliser *self, int64_t bin) {
  return (double)bin * self->channel_rate_hz / CHANNEL_BINS;
}

size_t channeliser_fill(channeliser *self, const void *samples, sample_format format, size_t first, size_t count) {
  size_t room = block_size(self) - self->filled, taken = count < room ? count : room;
  iq_read(samples, format, first, taken, iq_at(self->block, self->filled));
  self->filled += taken;
  return taken;
}

bool channeliser_is_full(const channeliser *self) { return self->filled == block_size(self); }

size_t channeliser_transform(channeliser *self) {
  size_t size = block_size(self), overlap = overlap_size(self);
  iq_clear(iq_at(self->block, self->filled), size - self->filled);
  iq_copy(self->overlap, iq_at(self->block, size - overlap), overlap);
  fft_forward(self->forward, self->block.re, self->block.im);
  size_t end = self->filled / self->decimation, live = end > self->margin ? end - self->margin : 0;
  return live < self->block_samples ? live : self->block_samples;
}

/* Applies half of the response to the bins from `first` on, which may wrap round the spectrum's end. */
static void weigh_half(const channeliser *self, int64_t first, const float *response, iq out) {
  size_t size = block_size(self), start = (size_t)first & (size - 1), half = CHANNEL_BINS / 2;
  size_t unwrapped = size - start < half ? size - start : half;
  iq_weigh(iq_at(self->block, start), response, unwrapped, out);
  iq_weigh(self->block, response + unwrapped, half - unwrapped, iq_at(out, unwrapped));
}

void channeliser_extract(channeliser *self, int64_t bin, iq out) {
  _Alignas(64) float re[CHANNEL_BINS], im[CHANNEL_BINS];
  iq bins = {re, im};
  weigh_half(self, bin, self->response + CHANNEL_BINS / 2, bins);
  weigh_half(self, bin - CHANNEL_BINS / 2, self->response, iq_at(bins, CHANNEL_BINS / 2));
  fft_inverse(self->inverse, re, im);
  /* Picking bins mixes with an oscillator that restarts in each block. This makes its phase continuous. */
  int64_t elapsed = self->block_number % CHANNEL_BINS * (int64_t)self->block_samples;
  double turns = (double)(bin * elapsed % CHANNEL_BINS) / CHANNEL_BINS;
  rotate(iq_at(bins, self->margin), self->block_samples, -turns, out);
}

void channeliser_next_block(channeliser *self) {
  size_t advance = self->block_samples * self->decimation;
  iq_copy(self->block, self->overlap, overlap_size(self));
  self->filled = self->filled > advance ? self->filled - advance : 0;
  self->block_number++;
}
