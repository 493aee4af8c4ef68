#include "kernels.h"

#include <math.h>
#include <string.h>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define VECTORISED
#endif
#define INLINE static inline __attribute__((always_inline))

#define LANES 8
#define BLOCK 64
#define NOISE_KEY_SAMPLES 65536u

typedef float Lanes __attribute__((vector_size(4 * LANES), aligned(4), may_alias));

uint64_t air_hash(uint64_t seed, uint64_t index) {
  uint64_t value = seed;
  for (int round = 0; round < 2; round++) {
    value += 0x9e3779b97f4a7c15u * (round == 0 ? 1 : index + 1);
    value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9u;
    value = (value ^ (value >> 27)) * 0x94d049bb133111ebu;
    value ^= value >> 31;
  }
  return value;
}

/* Half of the key enters midway, so that two keys never give shifted copies of one sequence. */
INLINE uint32_t random_bits(uint32_t counter, uint64_t key) {
  uint32_t bits = counter * 0x9e3779b9u + (uint32_t)key;
  bits = (bits ^ (bits >> 16)) * 0x7feb352du + (uint32_t)(key >> 32);
  bits = (bits ^ (bits >> 15)) * 0x846ca68bu;
  return bits ^ (bits >> 16);
}

/* Unlike logf, the compiler can vectorise it. */
INLINE float logarithm(float value) {
  const int32_t root_half_bits = 0x3f3504f3;
  int32_t bits;
  memcpy(&bits, &value, sizeof bits);
  int32_t exponent = (bits - root_half_bits) >> 23;
  bits -= exponent * (1 << 23);
  memcpy(&value, &bits, sizeof value);
  float ratio = (value - 1) / (value + 1), square = ratio * ratio;
  return (float)exponent * (float)M_LN2 + ratio * (2 + square * (2.0f / 3 + square * 0.4f));
}

/* Box and Muller's method, with the angle drawn from a half circle and mirrored by one more bit. */
VECTORISED static void keyed_noise(float *restrict re, float *restrict im, uint32_t count, uint32_t first,
                                   uint64_t radius_key, uint64_t angle_key, float sigma) {
  for (uint32_t index = 0; index < count; index++) {
    float uniform = (float)(int32_t)((random_bits(first + index, radius_key) >> 1) | 1) * 0x1p-31f;
    float radius = sigma * sqrtf(-2 * logarithm(uniform));
    int32_t bits = (int32_t)random_bits(first + index, angle_key);
    float angle = (float)bits * (float)(M_PI * 0x1p-32), square = angle * angle;
    float sine = angle * (1 + square * (-0.16605f + square * 0.00761f));
    float cosine = 1 + square * (-0.49993563f + square * (0.04150707f - square * 0.00127575f));
    re[index] = radius * cosine * (float)(2 * (bits & 1) - 1);
    im[index] = radius * sine;
  }
}

void air_noise(AirSignal output, size_t count, uint64_t seed, uint64_t first, float sigma) {
  for (size_t done = 0; done < count;) {
    uint64_t key_index = (first + done) / NOISE_KEY_SAMPLES;
    uint32_t offset = (first + done) % NOISE_KEY_SAMPLES, length = NOISE_KEY_SAMPLES - offset;
    if (length > count - done) length = (uint32_t)(count - done);
    keyed_noise(output.re + done, output.im + done, length, offset, air_hash(seed, 2 * key_index),
                air_hash(seed, 2 * key_index + 1), sigma);
    done += length;
  }
}

VECTORISED void air_from_int8(AirSignal output, const int8_t *restrict samples, size_t count) {
  float *restrict re = output.re, *restrict im = output.im;
  for (size_t index = 0; index < count; index++) {
    re[index] = samples[2 * index];
    im[index] = samples[2 * index + 1];
  }
}

typedef struct {
  double re;
  double im;
} Phasor;

static Phasor phasor(double amplitude, double cycles) {
  double angle = 2 * M_PI * (cycles - floor(cycles));
  return (Phasor){amplitude * cos(angle), amplitude * sin(angle)};
}

INLINE Phasor product(Phasor left, Phasor right) {
  return (Phasor){left.re * right.re - left.im * right.im, left.re * right.im + left.im * right.re};
}

typedef enum { IN_PLACE, MIX_AND_ADD, ADD_TONE } MixMode;

/* The oscillator is a table for one block, turned by a phasor that steps from block to block. */
INLINE void mix(MixMode mode, AirSignal output, AirSignal input, size_t count, AirOscillator oscillator) {
  float table_re[BLOCK], table_im[BLOCK];
  Phasor sample_step = phasor(1, oscillator.cycles_per_sample), block_step = {1, 0};
  for (size_t index = 0; index < BLOCK; index++) {
    table_re[index] = (float)block_step.re;
    table_im[index] = (float)block_step.im;
    block_step = product(block_step, sample_step);
  }
  Phasor base = phasor(oscillator.amplitude, oscillator.start_cycles);
  for (size_t first = 0; first < count; first += BLOCK, base = product(base, block_step)) {
    size_t length = count - first < BLOCK ? count - first : BLOCK;
    float base_re = (float)base.re, base_im = (float)base.im;
    float *restrict out_re = output.re + first, *restrict out_im = output.im + first;
    for (size_t index = 0; index < length; index++) {
      float turn_re = base_re * table_re[index] - base_im * table_im[index];
      float turn_im = base_re * table_im[index] + base_im * table_re[index];
      if (mode == ADD_TONE) {
        out_re[index] += turn_re;
        out_im[index] += turn_im;
        continue;
      }
      float in_re = mode == IN_PLACE ? out_re[index] : input.re[first + index];
      float in_im = mode == IN_PLACE ? out_im[index] : input.im[first + index];
      float re = in_re * turn_re - in_im * turn_im, im = in_re * turn_im + in_im * turn_re;
      out_re[index] = mode == IN_PLACE ? re : out_re[index] + re;
      out_im[index] = mode == IN_PLACE ? im : out_im[index] + im;
    }
  }
}

VECTORISED void air_mix_in_place(AirSignal signal, size_t count, AirOscillator oscillator) {
  mix(IN_PLACE, signal, signal, count, oscillator);
}

VECTORISED void air_mix_and_add(AirSignal sum, AirSignal input, size_t count, AirOscillator oscillator) {
  mix(MIX_AND_ADD, sum, input, count, oscillator);
}

VECTORISED void air_add_tone(AirSignal sum, size_t count, AirOscillator oscillator) {
  mix(ADD_TONE, sum, sum, count, oscillator);
}

INLINE void add_lanes(float *restrict output, const float *restrict lanes, size_t count) {
  for (size_t index = 0; index < count; index++) {
    const float *lane = lanes + LANES * index;
    output[index] = ((lane[0] + lane[1]) + (lane[2] + lane[3])) + ((lane[4] + lane[5]) + (lane[6] + lane[7]));
  }
}

/* Positions have 32 bits of fraction. Lanes are summed a block at a time, which vectorises too. */
INLINE void interpolate(AirSignal output, size_t count, AirSignal input, uint64_t position, uint64_t step,
                        const float *rows, size_t phases, size_t taps) {
  _Alignas(64) float lanes_re[BLOCK * LANES], lanes_im[BLOCK * LANES];
  for (size_t first = 0; first < count; first += BLOCK) {
    size_t length = count - first < BLOCK ? count - first : BLOCK;
    for (size_t index = 0; index < length; index++, position += step) {
      size_t phase = ((position & UINT32_MAX) * phases + (1u << 31)) >> 32;
      const Lanes *row = (const Lanes *)(rows + phase * taps);
      const Lanes *re = (const Lanes *)(input.re + (position >> 32));
      const Lanes *im = (const Lanes *)(input.im + (position >> 32));
      Lanes sum_re = row[0] * re[0] + row[1] * re[1], sum_im = row[0] * im[0] + row[1] * im[1];
      for (size_t part = 2; part < taps / LANES; part += 2) {
        sum_re += row[part] * re[part] + row[part + 1] * re[part + 1];
        sum_im += row[part] * im[part] + row[part + 1] * im[part + 1];
      }
      ((Lanes *)lanes_re)[index] = sum_re;
      ((Lanes *)lanes_im)[index] = sum_im;
    }
    add_lanes(output.re + first, lanes_re, length);
    add_lanes(output.im + first, lanes_im, length);
  }
}

VECTORISED void air_interpolate(AirSignal output, size_t count, AirSignal input, double position, double step,
                                const AirFilter *filter) {
  uint64_t fixed_position = (uint64_t)(position * 0x1p32), fixed_step = (uint64_t)(step * 0x1p32);
  /* The commonest length gets a loop of its own, unrolled. */
  if (filter->taps == 32) {
    interpolate(output, count, input, fixed_position, fixed_step, filter->rows, filter->phases, 32);
  } else {
    interpolate(output, count, input, fixed_position, fixed_step, filter->rows, filter->phases, filter->taps);
  }
}

/* 1 - 0.25 sin^8(pi f): 0.1 dB down half way to the band's edge, 2.5 dB at the edge. */
INLINE float rolled_off(const float *input) {
  float ripple = 70 * input[4] - 56 * (input[3] + input[5]) + 28 * (input[2] + input[6]) -
                 8 * (input[1] + input[7]) + (input[0] + input[8]);
  return input[4] - ripple * (0.25f / 256);
}

INLINE int32_t quantised(float value) {
  /* Shifted to be positive, where truncating rounds down. */
  int32_t level = (int32_t)(value + 128.5f);
  level = level < 0 ? 0 : level;
  return (level > 255 ? 255 : level) - 128;
}

VECTORISED void air_digitise(int8_t *restrict samples, AirSignal input, size_t count) {
  const float dc_re = 2.5f, dc_im = -1.5f;
  for (size_t index = 0; index < count; index++) {
    samples[2 * index] = (int8_t)quantised(rolled_off(input.re + index) + dc_re);
    samples[2 * index + 1] = (int8_t)quantised(rolled_off(input.im + index) + dc_im);
  }
}

VECTORISED void air_add_moments(AirMoments *moments, const int8_t *samples, size_t count) {
  int32_t lag_re = 0, lag_im = 0, energy = 0;
  for (size_t index = 0; index < 2 * count; index++) energy += samples[index] * samples[index];
  for (size_t index = 2; index < 2 * count; index++) lag_re += samples[index] * samples[index - 2];
  for (size_t index = 1; index < count; index++) {
    lag_im += samples[2 * index + 1] * samples[2 * index - 2] - samples[2 * index] * samples[2 * index - 1];
  }
  moments->lag_re += lag_re;
  moments->lag_im += lag_im;
  moments->energy += energy;
}
