#include "converters.h"

#include <stdbool.h>

INLINE float value_at(SassAirFormat format, const void *samples, size_t index) {
  if (format == SASS_AIR_INT8) return ((const int8_t *)samples)[index];
  if (format == SASS_AIR_INT16) return ((const int16_t *)samples)[index] * (1.0f / 256);
  return ((const float *)samples)[index] * 128;
}

INLINE void read_samples(AirSignal output, SassAirFormat format, const void *restrict samples, size_t count) {
  float *restrict re = output.re, *restrict im = output.im;
  for (size_t index = 0; index < count; index++) {
    re[index] = value_at(format, samples, 2 * index);
    im[index] = value_at(format, samples, 2 * index + 1);
  }
}

/* Here and below, a constant format gives each its own vector loop. */
VECTORISED void air_from_samples(AirSignal output, SassAirFormat format, const void *samples, size_t count) {
  if (format == SASS_AIR_INT8) read_samples(output, SASS_AIR_INT8, samples, count);
  else if (format == SASS_AIR_INT16) read_samples(output, SASS_AIR_INT16, samples, count);
  else read_samples(output, SASS_AIR_FLOAT, samples, count);
}

VECTORISED void air_add_low_bytes(AirSignal signal, const uint8_t *restrict bytes, size_t count) {
  float *restrict re = signal.re, *restrict im = signal.im;
  for (size_t index = 0; index < count; index++) {
    re[index] += bytes[2 * index] * (1.0f / 256);
    im[index] += bytes[2 * index + 1] * (1.0f / 256);
  }
}

/* NaN becomes `lowest`. */
INLINE float clipped(float value, float lowest, float highest) {
  value = value > lowest ? value : lowest;
  return value < highest ? value : highest;
}

/* Shifted to be positive, where truncating rounds down. */
INLINE int32_t quantised(float value, int32_t full_scale) {
  return (int32_t)clipped(value + ((float)full_scale + 0.5f), 0, (float)(2 * full_scale - 1)) - full_scale;
}

INLINE void store(SassAirFormat format, void *samples, size_t index, float value) {
  if (format == SASS_AIR_INT8) ((int8_t *)samples)[index] = (int8_t)quantised(value, 128);
  else if (format == SASS_AIR_INT16) ((int16_t *)samples)[index] = (int16_t)quantised(value * 256, 32768);
  else ((float *)samples)[index] = clipped(value * (1.0f / 128), -1, 1);
}

/* 1 - 0.25 sin^8(pi f): 0.1 dB down half way to the band's edge, 2.5 dB at the edge. */
INLINE float rolled_off(const float *input) {
  float ripple = 70 * input[4] - 56 * (input[3] + input[5]) + 28 * (input[2] + input[6]) -
                 8 * (input[1] + input[7]) + (input[0] + input[8]);
  return input[4] - ripple * (0.25f / 256);
}

INLINE void write_samples(SassAirFormat format, void *restrict samples, AirSignal input, size_t count,
                          bool is_received) {
  const float dc_re = 2.5f * air_converter_step(format), dc_im = -1.5f * air_converter_step(format);
  for (size_t index = 0; index < count; index++) {
    store(format, samples, 2 * index, is_received ? rolled_off(input.re + index) + dc_re : input.re[index]);
    store(format, samples, 2 * index + 1, is_received ? rolled_off(input.im + index) + dc_im : input.im[index]);
  }
}

VECTORISED void air_to_samples(SassAirFormat format, void *samples, AirSignal input, size_t count) {
  if (format == SASS_AIR_INT8) write_samples(SASS_AIR_INT8, samples, input, count, false);
  else write_samples(format, samples, input, count, false);
}

VECTORISED void air_digitise(SassAirFormat format, void *samples, AirSignal input, size_t count) {
  if (format == SASS_AIR_INT8) write_samples(SASS_AIR_INT8, samples, input, count, true);
  else if (format == SASS_AIR_INT16) write_samples(SASS_AIR_INT16, samples, input, count, true);
  else write_samples(SASS_AIR_FLOAT, samples, input, count, true);
}

VECTORISED void air_split(int8_t *restrict high, uint8_t *restrict low, SassAirFormat format,
                          const void *restrict samples, size_t count) {
  for (size_t index = 0; index < 2 * count; index++) {
    int32_t value = format == SASS_AIR_INT16 ? ((const int16_t *)samples)[index]
                                             : quantised(((const float *)samples)[index] * 32768, 32768);
    high[index] = (int8_t)(value >> 8);
    low[index] = (uint8_t)value;
  }
}

VECTORISED static void add_narrow_moments(AirMoments *moments, const int8_t *samples, size_t count) {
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

VECTORISED static void add_wide_moments(AirMoments *moments, const int8_t *high, const uint8_t *low, size_t count) {
  int64_t lag_re = 0, lag_im = 0, energy = 0;
  for (size_t index = 2; index < 2 * count; index += 2) {
    int32_t re = high[index] * 256 + low[index], last_re = high[index - 2] * 256 + low[index - 2];
    int32_t im = high[index + 1] * 256 + low[index + 1], last_im = high[index - 1] * 256 + low[index - 1];
    energy += (int64_t)(re * re) + im * im;
    lag_re += (int64_t)(re * last_re) + im * last_im;
    lag_im += (int64_t)(im * last_re) - re * last_im;
  }
  moments->lag_re += (double)lag_re * 0x1p-16;
  moments->lag_im += (double)lag_im * 0x1p-16;
  moments->energy += (double)energy * 0x1p-16;
}

void air_add_moments(AirMoments *moments, const int8_t *high, const uint8_t *low, size_t count) {
  if (low == NULL) add_narrow_moments(moments, high, count);
  else add_wide_moments(moments, high, low, count);
}
