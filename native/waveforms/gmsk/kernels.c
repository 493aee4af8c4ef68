/* Sums use vector types, as the compiler may not reorder them. It vectorises the other loops itself. */
#include "waveforms/gmsk/kernels.h"

#include <math.h>

#include "dsp/scalars.h"

KERNEL void quantise_int8_kernel(const float *restrict values, size_t count, int8_t *restrict out) {
  for (size_t index = 0; index < count; index++) out[index] = (int8_t)nearest_whole(128 * values[index]);
}

KERNEL void quantise_int16_kernel(const float *restrict values, size_t count, int16_t *restrict out) {
  for (size_t index = 0; index < count; index++) out[index] = (int16_t)nearest_whole(32768 * values[index]);
}

KERNEL void phases_kernel(const float *restrict phases, size_t count, float amplitude, float *restrict out) {
  for (size_t index = 0; index < count; index++) {
    float re, im;
    phasor_of(phases[index], &re, &im);
    out[2 * index] = amplitude * re;
    out[2 * index + 1] = amplitude * im;
  }
}

KERNEL void mix_kernel(iq in, int count, float phase, float step, float *restrict re, float *restrict im) {
  for (int index = 0; index < count; index++) {
    float turn_re, turn_im, in_re = in.re[index], in_im = in.im[index];
    phasor_of(phase + (float)index * step, &turn_re, &turn_im);
    re[index] = in_re * turn_re - in_im * turn_im;
    im[index] = in_re * turn_im + in_im * turn_re;
  }
}

KERNEL void rotate_kernel(iq in, size_t count, float phase, float *restrict re, float *restrict im) {
  float turn_re, turn_im;
  phasor_of(phase, &turn_re, &turn_im);
  for (size_t index = 0; index < count; index++) {
    float in_re = in.re[index], in_im = in.im[index];
    re[index] = in_re * turn_re - in_im * turn_im;
    im[index] = in_re * turn_im + in_im * turn_re;
  }
}

KERNEL void add_tone_kernel(float *restrict re, float *restrict im, int count, float amplitude, float phase,
                            float step) {
  for (int index = 0; index < count; index++) {
    float turn_re, turn_im;
    phasor_of(phase + (float)index * step, &turn_re, &turn_im);
    re[index] += amplitude * turn_re;
    im[index] += amplitude * turn_im;
  }
}

KERNEL float total_kernel(const float *values, size_t count) {
  floats sums = {0};
  size_t index = 0;
  for (; index + LANES <= count; index += LANES) sums += FLOATS_AT(values + index);
  float sum = SUM_LANES(sums);
  for (; index < count; index++) sum += values[index];
  return sum;
}

/* Such floats sort as their bits do, and a maximum of integers may be reordered. */
KERNEL size_t largest_kernel(const float *values, int count) {
  typedef int32_t float_bits __attribute__((may_alias));
  const float_bits *bits = (const float_bits *)values;
  int32_t largest = 0, first = count - 1;
  for (int index = 0; index < count; index++) largest = bits[index] > largest ? bits[index] : largest;
  for (int index = 0; index < count; index++) {
    int32_t place = index | (bits[index] == largest ? 0 : INT32_MAX);
    first = place < first ? place : first;
  }
  return (size_t)first;
}

KERNEL float dot_kernel(const float *first, const float *second, size_t count) {
  floats sums = {0};
  size_t index = 0;
  for (; index + LANES <= count; index += LANES) sums += FLOATS_AT(first + index) * FLOATS_AT(second + index);
  float sum = SUM_LANES(sums);
  for (; index < count; index++) sum += first[index] * second[index];
  return sum;
}

KERNEL void filter_kernel(const filter_bank *bank, iq in, double position, double step, size_t count, iq out) {
  /* In units of 2^-32 of a phase, counted from the first tap, and rounded to the nearest phase. */
  const double unit = FILTER_PHASES * 0x1p32;
  int64_t fixed = (int64_t)((position - (FILTER_TAPS / 2 - 1)) * unit + 0x1p31), fixed_step = (int64_t)(step * unit);
  for (size_t index = 0; index < count; index++, fixed += fixed_step) {
    size_t phase = (size_t)(fixed >> 32);
    const float *taps = bank->taps[phase % FILTER_PHASES];
    iq samples = iq_at(in, phase / FILTER_PHASES);
    floats re = FLOATS_AT(taps) * FLOATS_AT(samples.re), im = FLOATS_AT(taps) * FLOATS_AT(samples.im);
    for (size_t tap = LANES; tap < FILTER_TAPS; tap += LANES) {
      re += FLOATS_AT(taps + tap) * FLOATS_AT(samples.re + tap);
      im += FLOATS_AT(taps + tap) * FLOATS_AT(samples.im + tap);
    }
    out.re[index] = SUM_LANES(re);
    out.im[index] = SUM_LANES(im);
  }
}

/* An expectation is tanh of half the log-likelihood ratio, here by a rational approximation. */
KERNEL void decide_kernel(const float *restrict values, size_t count, float to_ratio,
                          soft_bit *restrict soft_bits, float *restrict expectations) {
  for (size_t index = 0; index < count; index++) {
    float scaled = values[index] * to_ratio * SOFT_BIT_SCALE;
    int rounded = (int)(scaled + copysignf(0.5f, scaled));
    rounded = rounded < SOFT_BIT_LIMIT ? rounded : SOFT_BIT_LIMIT;
    rounded = rounded > -SOFT_BIT_LIMIT ? rounded : -SOFT_BIT_LIMIT;
    soft_bits[index] = (soft_bit)rounded;
    int bounded = rounded < 6 * SOFT_BIT_SCALE ? rounded : 6 * SOFT_BIT_SCALE;
    bounded = bounded > -6 * SOFT_BIT_SCALE ? bounded : -6 * SOFT_BIT_SCALE;
    float half = (float)bounded * (0.5f / SOFT_BIT_SCALE);
    expectations[index] = half * (27 + half * half) / (27 + 9 * half * half);
  }
}

/* A kernel is private because GCC would export its run-time chooser from the library. */

void write_samples(const float *values, size_t count, void *interleaved, sample_format format, size_t first) {
  if (format == SAMPLES_INT8) quantise_int8_kernel(values, 2 * count, (int8_t *)interleaved + 2 * first);
  if (format == SAMPLES_INT16) quantise_int16_kernel(values, 2 * count, (int16_t *)interleaved + 2 * first);
  if (format == SAMPLES_FLOAT) memcpy((float *)interleaved + 2 * first, values, 2 * count * sizeof *values);
}

void phases_to_samples(const float *phases, size_t count, float amplitude, float *interleaved) {
  phases_kernel(phases, count, amplitude, interleaved);
}

void mix(iq in, size_t count, double phase, double step, iq out) {
  mix_kernel(in, (int)count, (float)(phase - floor(phase)), (float)step, out.re, out.im);
}

void rotate(iq in, size_t count, double phase, iq out) { rotate_kernel(in, count, (float)phase, out.re, out.im); }

void add_tone(iq samples, size_t count, double complex amplitude, double step) {
  float phase = (float)(carg(amplitude) / (2 * M_PI));
  add_tone_kernel(samples.re, samples.im, (int)count, (float)cabs(amplitude), phase, (float)step);
}

float total(const float *values, size_t count) { return total_kernel(values, count); }

size_t index_of_largest(const float *values, size_t count) { return largest_kernel(values, (int)count); }

float dot(const float *first, const float *second, size_t count) { return dot_kernel(first, second, count); }

void filter_at(const filter_bank *bank, iq in, double position, double step, size_t count, iq out) {
  filter_kernel(bank, in, position, step, count, out);
}

void decide(const float *values, size_t count, float to_ratio, soft_bit *soft_bits, float *expectations) {
  decide_kernel(values, count, to_ratio, soft_bits, expectations);
}
