/* Sums use vector types, as the compiler may not reorder them. It vectorises the other loops itself. */
#include "dsp/iq.h"

#include <math.h>
#include <stdlib.h>

#include "dsp/scalars.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "pairs of samples are read as one number");

#define WRITE_LIMIT (127.0f / 128)
/* The mixer turns this many phasors side by side, and sets them afresh before rounding errors add up. */
#define PHASORS 32
#define MIXER_RUN 8192

iq iq_allocate(size_t count) {
  size_t padded = count / 16 * 16 + 16;
  float *memory = aligned_alloc(64, 2 * padded * sizeof(float));
  if (memory == NULL) return (iq){NULL, NULL};
  memset(memory, 0, 2 * padded * sizeof(float));
  return (iq){memory, memory + padded};
}

KERNEL_INLINE float usable(float value) {
  return (fabsf(value) >= SMALLEST_SAMPLE) & (fabsf(value) <= LARGEST_SAMPLE) ? value : 0;
}

/* Each pair of whole numbers is read as one, with I in its low half, which spares the shuffles. */
KERNEL void read_kernel(const void *restrict in, sample_format format, size_t first, size_t count, float *restrict re,
                        float *restrict im) {
  typedef int16_t byte_pair __attribute__((may_alias, aligned(1)));
  typedef int32_t short_pair __attribute__((may_alias, aligned(2)));
  for (size_t at = 0; format == SAMPLES_INT8 && at < count; at++) {
    int32_t pair = ((const byte_pair *)in)[first + at];
    re[at] = (float)(int32_t)((uint32_t)pair << 24) * 0x1p-31f;
    im[at] = (float)(pair & ~0xFF) * 0x1p-15f;
  }
  for (size_t at = 0; format == SAMPLES_INT16 && at < count; at++) {
    int32_t pair = ((const short_pair *)in)[first + at];
    re[at] = (float)(int32_t)((uint32_t)pair << 16) * 0x1p-31f;
    im[at] = (float)(pair & ~0xFFFF) * 0x1p-31f;
  }
  for (size_t at = 0; format == SAMPLES_FLOAT && at < count; at++) {
    re[at] = usable(((const float *)in)[2 * (first + at)]);
    im[at] = usable(((const float *)in)[2 * (first + at) + 1]);
  }
}

KERNEL_INLINE int32_t quantised(float value, int32_t full_scale) {
  int32_t whole = (int32_t)nearest_whole(value * (float)full_scale), limit = full_scale - full_scale / 128;
  return whole > limit ? limit : whole < -limit ? -limit : whole;
}
KERNEL_INLINE int8_t as_int8(float value) { return (int8_t)quantised(value, 128); }
KERNEL_INLINE int16_t as_int16(float value) { return (int16_t)quantised(value, 32768); }
KERNEL_INLINE float as_float(float value) { return within(value, WRITE_LIMIT); }

#define JOIN(type, convert)                                        \
  for (size_t index = 0; index < count; index++) {                 \
    ((type *)out + 2 * first)[2 * index] = convert(re[index]);     \
    ((type *)out + 2 * first)[2 * index + 1] = convert(im[index]); \
  }

KERNEL void write_kernel(const float *restrict re, const float *restrict im, size_t count, void *restrict out,
                         sample_format format, size_t first) {
  if (format == SAMPLES_INT8) JOIN(int8_t, as_int8)
  if (format == SAMPLES_INT16) JOIN(int16_t, as_int16)
  if (format == SAMPLES_FLOAT) JOIN(float, as_float)
}

KERNEL void mix_kernel(iq in, size_t count, float gain, double phase, double step, float *restrict re,
                       float *restrict im) {
  float turn_re[PHASORS], turn_im[PHASORS], leap_re, leap_im;
  for (int lane = 0; lane < PHASORS; lane++) {
    double turns = phase + lane * step;
    phasor_of((float)(turns - (int32_t)turns), &turn_re[lane], &turn_im[lane]);
    turn_re[lane] *= gain;
    turn_im[lane] *= gain;
  }
  leap_re = (float)cos(2 * M_PI * PHASORS * step);
  leap_im = (float)sin(2 * M_PI * PHASORS * step);
  size_t done = 0;
  for (; done + PHASORS <= count; done += PHASORS) {
    for (size_t lane = 0; lane < PHASORS; lane += LANES) {
      floats in_re = FLOATS_AT(in.re + done + lane), in_im = FLOATS_AT(in.im + done + lane);
      floats old_re = FLOATS_AT(turn_re + lane), old_im = FLOATS_AT(turn_im + lane);
      FLOATS_AT(re + done + lane) = in_re * old_re - in_im * old_im;
      FLOATS_AT(im + done + lane) = in_re * old_im + in_im * old_re;
      FLOATS_AT(turn_re + lane) = old_re * leap_re - old_im * leap_im;
      FLOATS_AT(turn_im + lane) = old_re * leap_im + old_im * leap_re;
    }
  }
  for (size_t lane = 0; done + lane < count; lane++) {
    float in_re = in.re[done + lane], in_im = in.im[done + lane];
    re[done + lane] = in_re * turn_re[lane] - in_im * turn_im[lane];
    im[done + lane] = in_re * turn_im[lane] + in_im * turn_re[lane];
  }
}

KERNEL void weigh_kernel(iq in, const float *weights, size_t count, float *restrict re, float *restrict im) {
  for (size_t index = 0; index < count; index++) {
    re[index] = in.re[index] * weights[index];
    im[index] = in.im[index] * weights[index];
  }
}

KERNEL void powers_kernel(iq in, size_t count, float *restrict out) {
  for (size_t at = 0; at < count; at++) out[at] = in.re[at] * in.re[at] + in.im[at] * in.im[at];
}

KERNEL double complex correlate_kernel(iq first, iq second, size_t count) {
  floats sums_re = {0}, sums_im = {0};
  size_t at = 0;
  for (; at + LANES <= count; at += LANES) {
    sums_re += FLOATS_AT(first.re + at) * FLOATS_AT(second.re + at) + FLOATS_AT(first.im + at) * FLOATS_AT(second.im + at);
    sums_im += FLOATS_AT(first.im + at) * FLOATS_AT(second.re + at) - FLOATS_AT(first.re + at) * FLOATS_AT(second.im + at);
  }
  float re = SUM_LANES(sums_re), im = SUM_LANES(sums_im);
  for (; at < count; at++) {
    re += first.re[at] * second.re[at] + first.im[at] * second.im[at];
    im += first.im[at] * second.re[at] - first.re[at] * second.im[at];
  }
  return CMPLX(re, im);
}

KERNEL double complex subtract_kernel(iq samples, size_t count, float constant_re, float constant_im) {
  floats sums_re = {0}, sums_im = {0};
  size_t at = 0;
  for (; at + LANES <= count; at += LANES) {
    sums_re += FLOATS_AT(samples.re + at) -= constant_re;
    sums_im += FLOATS_AT(samples.im + at) -= constant_im;
  }
  float re = SUM_LANES(sums_re), im = SUM_LANES(sums_im);
  for (; at < count; at++) {
    re += samples.re[at] -= constant_re;
    im += samples.im[at] -= constant_im;
  }
  return CMPLX(re, im);
}

/* A kernel is private because GCC would export its run-time chooser from the library. */

void iq_read(const void *interleaved, sample_format format, size_t first, size_t count, iq out) {
  read_kernel(interleaved, format, first, count, out.re, out.im);
}

void iq_write(iq in, size_t count, void *interleaved, sample_format format, size_t first) {
  write_kernel(in.re, in.im, count, interleaved, format, first);
}

void iq_mix(iq in, size_t count, double gain, double phase, double step, iq out) {
  for (size_t done = 0; done < count; done += MIXER_RUN) {
    double turns = phase + (double)done * step;
    size_t run = count - done < MIXER_RUN ? count - done : MIXER_RUN;
    mix_kernel(iq_at(in, done), run, (float)gain, turns - floor(turns), step, out.re + done, out.im + done);
  }
}

void iq_weigh(iq in, const float *weights, size_t count, iq out) { weigh_kernel(in, weights, count, out.re, out.im); }

void iq_powers(iq in, size_t count, float *out) { powers_kernel(in, count, out); }

double complex iq_correlate(iq first, iq second, size_t count) { return correlate_kernel(first, second, count); }

double complex iq_subtract(iq samples, size_t count, double complex constant) {
  return subtract_kernel(samples, count, (float)creal(constant), (float)cimag(constant));
}
