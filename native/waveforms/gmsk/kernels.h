#ifndef SASS_MODEM_KERNELS_H
#define SASS_MODEM_KERNELS_H

/* The modem's own inner loops, which mostly work on a few dozen samples. Phases are in turns. */
#include <math.h>

#include "dsp/iq.h"
#include "waveforms/gmsk/soft_bit.h"

static inline double clamp(double value, double limit) { return fmin(fmax(value, -limit), limit); }

/* Where the parabola through three values peaks, in steps from the middle one. */
static inline double peak_between(double before, double middle, double after) {
  double curvature = 2 * middle - before - after;
  return curvature > 0 ? clamp((after - before) / (2 * curvature), 1) : 0;
}

/* Writes interleaved values within +-127/128, from sample number `first` on. */
void write_samples(const float *values, size_t count, void *interleaved, sample_format format, size_t first);

/* Interleaved samples of one amplitude. */
void phases_to_samples(const float *phases, size_t count, float amplitude, float *interleaved);

/* out[n] = in[n] exp(2 pi j (phase + n step)). The arrays must not overlap. */
void mix(iq in, size_t count, double phase, double step, iq out);
/* The same with no step. */
void rotate(iq in, size_t count, double phase, iq out);
/* samples[n] += amplitude exp(2 pi j n step) */
void add_tone(iq samples, size_t count, double complex amplitude, double step);

float total(const float *values, size_t count);
/* The first, among values that are not negative. count is at least 1. */
size_t index_of_largest(const float *values, size_t count);
float dot(const float *first, const float *second, size_t count);

/* Soft bits, and the signs' expected values, from values that `to_ratio` makes log-likelihood ratios. */
void decide(const float *values, size_t count, float to_ratio, soft_bit *soft_bits, float *expectations);

#define FILTER_TAPS 16
#define FILTER_PHASES 32
typedef struct {
  /* Row p filters for the moment p / FILTER_PHASES after its sample FILTER_TAPS / 2 - 1. */
  float taps[FILTER_PHASES][FILTER_TAPS];
} filter_bank;

/* Filters and resamples: out[n] is the output at sample position + n step. */
void filter_at(const filter_bank *bank, iq in, double position, double step, size_t count, iq out);

#endif
