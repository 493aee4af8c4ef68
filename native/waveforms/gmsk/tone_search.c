#include "waveforms/gmsk/tone_search.h"

#include <math.h>

#include "dsp/simd.h"

#define MAX_CARRIER_OFFSET_HZ 56e3
#define BAND_HZ 100e3
/* White noise passes a few times a second, which costs little: the sync word weeds those out. */
#define THRESHOLD 14
/* The weaker tone must give a third of the score, so that a lone carrier has none. */
#define WEAKER_TONE_WEIGHT 3

bool search_plan_init(search_plan *self, double rate_hz) {
  self->hop_samples = (size_t)lround(TONE_SYMBOLS / 2 * rate_hz / SYMBOL_RATE_HZ);
  self->window_samples = 2 * self->hop_samples;
  /* Padding with zeros limits what is lost between two bins. */
  self->bins = self->window_samples <= 160 ? MAX_SEARCH_BINS / 2 : MAX_SEARCH_BINS;
  double bin_hz = rate_hz / (double)self->bins;
  self->carrier_bins = (size_t)lround(MAX_CARRIER_OFFSET_HZ / bin_hz);
  self->tone_bins = (size_t)lround(TONE_OFFSET_HZ / bin_hz);
  self->band_bins = (size_t)lround(BAND_HZ / bin_hz);
  self->fft = fft_create(self->bins);
  return self->fft != NULL;
}

void search_plan_release(search_plan *self) { fft_destroy(self->fft); }

double tone_search_position(const tone_search *self, const search_plan *plan) {
  return (double)(self->hop - 2) * (double)plan->hop_samples;
}

KERNEL void scale(float *values, size_t count, float factor) {
  for (size_t index = 0; index < count; index++) values[index] *= factor;
}

KERNEL void score_pairs(const float *upper, const float *lower, size_t count, float *restrict scores) {
  for (size_t index = 0; index < count; index++) {
    float sum = upper[index] + lower[index];
    float weaker = WEAKER_TONE_WEIGHT * (upper[index] < lower[index] ? upper[index] : lower[index]);
    scores[index] = sum < weaker ? sum : weaker;
  }
}

static void measure_spectrum(const search_plan *plan, iq samples, float *spectrum) {
  _Alignas(64) float re[MAX_SEARCH_BINS], im[MAX_SEARCH_BINS];
  iq bins = {re, im};
  size_t side = plan->band_bins;
  iq_copy(bins, samples, plan->window_samples);
  iq_clear(iq_at(bins, plan->window_samples), plan->bins - plan->window_samples);
  fft_forward(plan->fft, re, im);
  iq_powers(iq_at(bins, plan->bins - side), side, spectrum);
  iq_powers(bins, side, spectrum + side);
  float mean = total(spectrum, 2 * side) / (float)(2 * side);
  scale(spectrum, 2 * side, 1 / (mean + SMALLEST_SAMPLE * SMALLEST_SAMPLE));
}

bool tone_search_step(tone_search *self, const search_plan *plan, baseband *samples, symbol_timing *found) {
  double position = tone_search_position(self, plan);
  int64_t hop = self->hop++;
  measure_spectrum(plan, baseband_at(samples, hop * (int64_t)plan->hop_samples), self->spectra[hop % 3]);
  if (hop < 2) return false;

  size_t lowest = plan->band_bins - plan->carrier_bins, count = 2 * plan->carrier_bins + 1;
  const float *upper = self->spectra[(hop - 2) % 3] + lowest + plan->tone_bins;
  const float *lower = self->spectra[hop % 3] + lowest - plan->tone_bins;
  float scores[MAX_SEARCH_BINS];
  score_pairs(upper, lower, count, scores);
  ptrdiff_t best = (ptrdiff_t)index_of_largest(scores, count);
  if (scores[best] < THRESHOLD) return false;

  double between = peak_between(upper[best - 1] + lower[best - 1], upper[best] + lower[best],
                                upper[best + 1] + lower[best + 1]);
  double carrier_bin = (double)best + between - (double)plan->carrier_bins;
  *found = (symbol_timing){.position = position, .turns_per_sample = carrier_bin / (double)plan->bins};
  return true;
}
