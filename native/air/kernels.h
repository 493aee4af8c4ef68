/* The loops that touch every sample. They give the same results on every instruction set. */
#ifndef SASS_AIR_KERNELS_H
#define SASS_AIR_KERNELS_H

#include <math.h>
#include <string.h>

#include "air.h"

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define VECTORISED
#endif
#define INLINE static inline __attribute__((always_inline))

#define AIR_TAP_MULTIPLE 16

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

static inline AirSignal air_skip(AirSignal signal, size_t count) {
  return (AirSignal){signal.re + count, signal.im + count};
}

static inline void air_silence(AirSignal signal, size_t count) {
  memset(signal.re, 0, count * sizeof(float));
  memset(signal.im, 0, count * sizeof(float));
}

static inline double air_from_db(double level_db) { return pow(10, level_db / 20); }

/* An angle as 32 bits of a turn, in which sums wrap by themselves. */
static inline uint32_t air_angle(double cycles) { return (uint32_t)(uint64_t)((cycles - floor(cycles)) * 0x1p32); }

uint64_t air_hash(uint64_t seed, uint64_t index);

/* In (0, 1). */
static inline double air_uniform(uint64_t seed, uint64_t index) {
  return ((double)(air_hash(seed, index) >> 12) + 0.5) * 0x1p-52;
}

/* Writes Gaussian noise, a pure function of the seed and of each sample's index. `sigma` is that of I and of Q. */
void air_noise(AirSignal output, size_t count, uint64_t seed, uint64_t first, float sigma);
void air_unit_phasors(AirSignal output, const uint32_t *angles, size_t count);
void air_mix_in_place(AirSignal signal, size_t count, AirOscillator oscillator);
void air_mix_and_add(AirSignal sum, AirSignal input, size_t count, AirOscillator oscillator);
void air_add_tone(AirSignal sum, size_t count, AirOscillator oscillator);
/* Output n applies the filter to the input from `position + n * step` on. */
void air_interpolate(AirSignal output, size_t count, AirSignal input, double position, double step,
                     const AirFilter *filter);
/* The same, blending the filter's two nearest rows. */
void air_interpolate_finely(AirSignal output, size_t count, AirSignal input, double position, double step,
                            const AirFilter *filter);

#endif
