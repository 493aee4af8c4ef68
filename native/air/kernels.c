#include "kernels.h"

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

/* Taylor's series for half the angle, which is then doubled: right to the precision of a float. */
VECTORISED void air_unit_phasors(AirSignal output, const uint32_t *restrict angles, size_t count) {
  float *restrict re = output.re, *restrict im = output.im;
  for (size_t index = 0; index < count; index++) {
    float half = (float)(int32_t)angles[index] * (float)(M_PI * 0x1p-32), square = half * half;
    float sine = 1.0f / 120 - square * (1.0f / 5040 - square * (1.0f / 362880 - square * (1.0f / 39916800)));
    sine = half * (1 - square * (1.0f / 6 - square * sine));
    float cosine = 1.0f / 24 - square * (1.0f / 720 - square * (1.0f / 40320 - square * (1.0f / 3693000)));
    cosine = 1 - square * (0.5f - square * cosine);
    re[index] = 1 - 2 * sine * sine;
    im[index] = 2 * sine * cosine;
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

VECTORISED void air_interpolate_finely(AirSignal output, size_t count, AirSignal input, double position,
                                       double step, const AirFilter *filter) {
  size_t parts = filter->taps / LANES;
  for (size_t index = 0; index < count; index++) {
    double place = position + (double)index * step;
    size_t first = (size_t)place;
    double phase = (place - (double)first) * (double)filter->phases;
    float blend = (float)(phase - (double)(size_t)phase);
    const Lanes *row = (const Lanes *)(filter->rows + (size_t)phase * filter->taps);
    const Lanes *re = (const Lanes *)(input.re + first), *im = (const Lanes *)(input.im + first);
    Lanes sum_re = {0}, sum_im = {0};
    for (size_t part = 0; part < parts; part++) {
      Lanes taps = row[part] + blend * (row[parts + part] - row[part]);
      sum_re += taps * re[part];
      sum_im += taps * im[part];
    }
    add_lanes(output.re + index, (const float *)&sum_re, 1);
    add_lanes(output.im + index, (const float *)&sum_im, 1);
  }
}
