/* The loops that touch every sample. They give the same results on every instruction set. */
#ifndef SASS_AIR_KERNELS_H
#define SASS_AIR_KERNELS_H

#include <stddef.h>
#include <stdint.h>

#define AIR_TAP_MULTIPLE 16
/* The receiver's filter reads this many samples on each side of the one it makes. */
#define AIR_ROLL_OFF_REACH 4

typedef struct {
  float *re;
  float *im;
} AirSignal;

/* Rows of `taps` coefficients for `phases + 1` delays from 0 to 1 sample. */
typedef struct {
  float *rows;
  size_t taps;
  size_t phases;
} AirFilter;

typedef struct {
  double amplitude;
  double start_cycles;
  double cycles_per_sample;
} AirOscillator;

/* The sums of x[n] conj(x[n-1]) and of |x[n]|^2. */
typedef struct {
  double lag_re;
  double lag_im;
  double energy;
} AirMoments;

static inline AirSignal air_skip(AirSignal signal, size_t count) {
  return (AirSignal){signal.re + count, signal.im + count};
}

uint64_t air_hash(uint64_t seed, uint64_t index);

/* Writes Gaussian noise, a pure function of the seed and of each sample's index. `sigma` is that of I and of Q. */
void air_noise(AirSignal output, size_t count, uint64_t seed, uint64_t first, float sigma);
void air_from_int8(AirSignal output, const int8_t *samples, size_t count);
void air_mix_in_place(AirSignal signal, size_t count, AirOscillator oscillator);
void air_mix_and_add(AirSignal sum, AirSignal input, size_t count, AirOscillator oscillator);
void air_add_tone(AirSignal sum, size_t count, AirOscillator oscillator);
/* Output n applies the filter to the input from `position + n * step` on. */
void air_interpolate(AirSignal output, size_t count, AirSignal input, double position, double step,
                     const AirFilter *filter);
/* Filter roll-off, DC spike, rounding and clipping. Reads `count + 2 * AIR_ROLL_OFF_REACH` samples. */
void air_digitise(int8_t *samples, AirSignal input, size_t count);
/* Of at most 32768 samples. */
void air_add_moments(AirMoments *moments, const int8_t *samples, size_t count);

#endif
