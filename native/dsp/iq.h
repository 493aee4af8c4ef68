#ifndef SASS_DSP_IQ_H
#define SASS_DSP_IQ_H

/* Inner loops on complex samples. Phases are in turns. An output must not overlap an input. */
#include <complex.h>
#include <stddef.h>
#include <string.h>

/* Complex samples as two arrays. */
typedef struct {
  float *re, *im;
} iq;

/* Interleaved I and Q, as radios give and take them. Full scale is 128, 32768 and 1. */
typedef enum { SAMPLES_INT8, SAMPLES_INT16, SAMPLES_FLOAT } sample_format;

/* Floats outside this range, NaN among them, are read as zero, so that no power overflows or is subnormal. */
#define SMALLEST_SAMPLE 1e-12f
#define LARGEST_SAMPLE 1e12f

static inline iq iq_at(iq samples, size_t offset) { return (iq){samples.re + offset, samples.im + offset}; }

static inline void iq_clear(iq samples, size_t count) {
  memset(samples.re, 0, count * sizeof(float));
  memset(samples.im, 0, count * sizeof(float));
}

/* These two may overlap. */
static inline void iq_copy(iq to, iq from, size_t count) {
  memmove(to.re, from.re, count * sizeof(float));
  memmove(to.im, from.im, count * sizeof(float));
}

static inline double power_of(double complex value) {
  return creal(value) * creal(value) + cimag(value) * cimag(value);
}

/* Zeros in one block of memory: free `re` alone. It is NULL if memory is short. */
iq iq_allocate(size_t count);

/* Both take the interleaved samples from number `first` on. Writing clips at 127/128 of full scale. */
void iq_read(const void *interleaved, sample_format format, size_t first, size_t count, iq out);
void iq_write(iq in, size_t count, void *interleaved, sample_format format, size_t first);

/* out[n] = gain in[n] exp(2 pi j (phase + n step)) */
void iq_mix(iq in, size_t count, double gain, double phase, double step, iq out);
/* out[n] = in[n] weights[n] */
void iq_weigh(iq in, const float *weights, size_t count, iq out);
void iq_powers(iq in, size_t count, float *out);
/* The sum of first[n] conj(second[n]). */
double complex iq_correlate(iq first, iq second, size_t count);
/* Subtracts a constant in place, and returns the sum of what is left. */
double complex iq_subtract(iq samples, size_t count, double complex constant);

#endif
