#ifndef SASS_MODEM_KERNELS_H
#define SASS_MODEM_KERNELS_H

/* The modem's inner loops. Phases are in turns. */
#include <complex.h>
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef enum { SAMPLES_INT8, SAMPLES_INT16, SAMPLES_FLOAT } sample_format;

/* Complex samples as two arrays. */
typedef struct {
  float *re, *im;
} iq;

static inline iq iq_at(iq samples, size_t offset) { return (iq){samples.re + offset, samples.im + offset}; }

static inline void iq_clear(iq samples, size_t count) {
  memset(samples.re, 0, count * sizeof(float));
  memset(samples.im, 0, count * sizeof(float));
}

static inline void iq_copy(iq to, iq from, size_t count) {
  memmove(to.re, from.re, count * sizeof(float));
  memmove(to.im, from.im, count * sizeof(float));
}

static inline double power_of(double complex value) {
  return creal(value) * creal(value) + cimag(value) * cimag(value);
}

static inline double clamp(double value, double limit) { return fmin(fmax(value, -limit), limit); }

/* Where the parabola through three values peaks, in steps from the middle one. */
static inline double peak_between(double before, double middle, double after) {
  double curvature = 2 * middle - before - after;
  return curvature > 0 ? clamp((after - before) / (2 * curvature), 1) : 0;
}

/* Floats outside this range, NaN among them, become zero, so that no power overflows or is subnormal. */
#define SMALLEST_SAMPLE 1e-12f
#define LARGEST_SAMPLE 1e12f

/* Both take the interleaved samples from number `first` on. Written values must lie within +-127/128. */
void read_samples(const void *interleaved, sample_format format, size_t first, size_t count, iq out);
void write_samples(const float *values, size_t count, void *interleaved, sample_format format, size_t first);

/* Interleaved samples of one amplitude. */
void phases_to_samples(const float *phases, size_t count, float amplitude, float *interleaved);

/* out[n] = in[n] exp(2 pi j (phase + n step)). The arrays must not overlap. */
void mix(iq in, size_t count, double phase, double step, iq out);
/* The same with no step. */
void rotate(iq in, size_t count, double phase, iq out);
/* samples[n] += amplitude exp(2 pi j n step) */
void add_tone(iq samples, size_t count, double complex amplitude, double step);

/* out[n] = in[n] weights[n] */
void weigh(iq in, const float *weights, size_t count, iq out);
void powers(iq in, size_t count, float *out);
float total(const float *values, size_t count);
/* The first, among values that are not negative. count is at least 1. */
size_t index_of_largest(const float *values, size_t count);
float dot(const float *first, const float *second, size_t count);

#define FILTER_TAPS 16
#define FILTER_PHASES 32
typedef struct {
  /* Row p filters for the moment p / FILTER_PHASES after its sample FILTER_TAPS / 2 - 1. */
  float taps[FILTER_PHASES][FILTER_TAPS];
} filter_bank;

/* Filters and resamples: out[n] is the output at sample position + n step. */
void filter_at(const filter_bank *bank, iq in, double position, double step, size_t count, iq out);

#endif
