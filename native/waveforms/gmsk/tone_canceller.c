#include "waveforms/gmsk/tone_canceller.h"

#include <math.h>

#define FEWEST_SAMPLES 64
/* A tone stands this far above the mean of the bins on either side, beyond its own main lobe. */
#define PROMINENCE 14
#define SIDE_BINS 32
#define PARTS 4
/*
 * How far, in power, a part of the block may stray from the mean. A tone of the preamble can fill enough of
 * one block to pass the loose limit, but not of two in a row.
 */
#define LOOSE_UNSTEADINESS 0.4
#define STRICT_UNSTEADINESS 0.04

bool tone_canceller_init(tone_canceller *self) {
  *self = (tone_canceller){.fft = fft_create(CHANNEL_BINS)};
  return self->fft != NULL;
}

void tone_canceller_release(tone_canceller *self) { fft_destroy(self->fft); }

static void fit_window(tone_canceller *self, size_t count) {
  if (count == self->window_size) return;
  self->window_size = count;
  for (size_t index = 0; index < count; index++) {
    self->window[index] = (1 - cosf(2 * (float)M_PI * ((float)index + 0.5f) / (float)count)) / 2;
  }
}

/* Finds the strongest bin, and tells whether it is prominent. `step` is its turns a sample. */
static bool find_tone(tone_canceller *self, iq samples, size_t count, double *step) {
  _Alignas(64) float re[CHANNEL_BINS], im[CHANNEL_BINS], power[CHANNEL_BINS];
  iq spectrum = {re, im};
  iq_weigh(samples, self->window, count, spectrum);
  iq_clear(iq_at(spectrum, count), CHANNEL_BINS - count);
  fft_forward(self->fft, re, im);
  iq_powers(spectrum, CHANNEL_BINS, power);

  size_t peak = index_of_largest(power, CHANNEL_BINS), lobe = 2 * CHANNEL_BINS / count + 1;
  float sides = 0;
  for (size_t distance = lobe; distance < lobe + SIDE_BINS; distance++) {
    sides += power[(peak + distance) % CHANNEL_BINS] + power[(peak + CHANNEL_BINS - distance) % CHANNEL_BINS];
  }
  *step = (double)peak / CHANNEL_BINS - (peak >= CHANNEL_BINS / 2);
  return power[peak] > PROMINENCE * sides / (2 * SIDE_BINS);
}

/* The amplitude of the tone in each part of the block. Returns their mean. */
static double complex measure_tone(iq samples, size_t count, double step, double complex parts[PARTS]) {
  float re[CHANNEL_BINS], im[CHANNEL_BINS];
  mix(samples, count, 0, -step, (iq){re, im});
  size_t size = count / PARTS;
  double complex sum = 0;
  for (size_t part = 0; part < PARTS; part++) {
    parts[part] = (total(re + part * size, size) + I * total(im + part * size, size)) / (double)size;
    sum += parts[part];
  }
  return sum / PARTS;
}

static bool is_steady(const double complex parts[PARTS], double complex mean, double unsteadiness) {
  for (size_t part = 0; part < PARTS; part++) {
    if (power_of(parts[part] - mean) > unsteadiness * power_of(mean)) return false;
  }
  return true;
}

static bool is_listed(const tone_list *tones, double step) {
  for (size_t index = 0; index < tones->count; index++) {
    if (fabs(tones->steps[index] - step) < 2.0 / CHANNEL_BINS) return true;
  }
  return false;
}

void cancel_tones(tone_canceller *self, tone_list *tones, iq samples, size_t count, bool whole_block) {
  tone_list earlier = *tones;
  tones->count = 0;
  if (count < FEWEST_SAMPLES) return;
  fit_window(self, count);
  double step;
  while (tones->count < MAX_TONES && find_tone(self, samples, count, &step)) {
    double complex parts[PARTS];
    measure_tone(samples, count, step, parts);
    step += carg((parts[2] + parts[3]) * conj(parts[0] + parts[1])) / (M_PI * (double)count);
    double complex amplitude = measure_tone(samples, count, step, parts);
    if (!is_steady(parts, amplitude, LOOSE_UNSTEADINESS)) return;
    tones->steps[tones->count++] = step;
    if (!is_listed(&earlier, step) && !(whole_block && is_steady(parts, amplitude, STRICT_UNSTEADINESS))) return;
    add_tone(samples, count, -amplitude, step);
  }
}
