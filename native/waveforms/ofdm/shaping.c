#include "waveforms/ofdm/shaping.h"

#include <math.h>

#include "dsp/polyphase.h"
#include "dsp/simd.h"

/* In turns a sample: the outermost carrier lies at 27/128, and the next channel begins at 31.25/128. */
#define CUTOFF (29.0 / 128)
#define KAISER_BETA 2
#define TAPS (2 * SHAPING_REACH + 1)
#define RUN 32

static float taps[TAPS];

__attribute__((constructor)) static void fill_taps(void) {
  for (int tap = 0; tap < TAPS; tap++) taps[tap] = (float)windowed_sinc(tap - SHAPING_REACH, CUTOFF, SHAPING_REACH, KAISER_BETA);
}

KERNEL void filter_kernel(const float *in, size_t count, float *out) {
  for (size_t first = 0; first < count; first += RUN) {
    floats sums[RUN / LANES];
    for (size_t part = 0; part < RUN / LANES; part++) sums[part] = taps[SHAPING_REACH] * FLOATS_AT(in + first + part * LANES);
    for (size_t distance = 1; distance <= SHAPING_REACH; distance++) {
      for (size_t part = 0; part < RUN / LANES; part++) {
        const float *middle = in + first + part * LANES;
        sums[part] += taps[SHAPING_REACH + distance] * (FLOATS_AT(middle - distance) + FLOATS_AT(middle + distance));
      }
    }
    for (size_t part = 0; part < RUN / LANES; part++) FLOATS_AT(out + first + part * LANES) = sums[part];
  }
}

void confine(iq in, size_t count, iq out) {
  filter_kernel(in.re, count, out.re);
  filter_kernel(in.im, count, out.im);
}

KERNEL_INLINE float power_at(iq samples, size_t index) {
  return samples.re[index] * samples.re[index] + samples.im[index] * samples.im[index];
}

/* Bit n says whether sample n is over the limit. */
KERNEL_INLINE uint32_t samples_over(iq samples, float limit_power) {
  static const int32_t LANE_BITS[] = {1, 2, 4, 8, 16, 32, 64, 128};
  ints bits = {0};
  for (int first = 0; first < 16; first += LANES) {
    floats re = FLOATS_AT(samples.re + first), im = FLOATS_AT(samples.im + first);
    bits |= (re * re + im * im > limit_power) & *(const ints *)LANE_BITS << first;
  }
  return (uint32_t)SUM_LANES(bits);
}

KERNEL_INLINE void subtract_pulse(float *restrict values, float height) {
  for (int tap = 0; tap < TAPS; tap++) values[tap - SHAPING_REACH] -= height * taps[tap];
}

KERNEL void cancel_kernel(iq samples, size_t count, float limit) {
  for (size_t first = 0; first < count; first += 16) {
    for (uint32_t over = samples_over(iq_at(samples, first), limit * limit); over != 0; over &= over - 1) {
      size_t index = first + (size_t)__builtin_ctz(over);
      float power = power_at(samples, index);
      if (power <= limit * limit || power < power_at(samples, index + 1)) continue;
      float excess = (1 - limit / sqrtf(power)) / taps[SHAPING_REACH];
      float re = excess * samples.re[index], im = excess * samples.im[index];
      subtract_pulse(samples.re + index, re);
      subtract_pulse(samples.im + index, im);
    }
  }
}

void cancel_peaks(iq samples, size_t count, float limit) { cancel_kernel(samples, count, limit); }
