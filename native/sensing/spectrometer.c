#include "spectrometer.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "dsp/fft.h"
#include "dsp/simd.h"

/* A float sum of this many segments has lost no precision that matters. */
#define SEGMENTS_PER_FLUSH 256
/* A converter of fewer bits stops short of 32767: one of 8 bits at 127 << 8. */
#define INT16_CLIPPED 32512

struct spectrometer {
  int size, hop;
  fft_plan *fft;
  float *taper, *mean_weights;
  int smooth_ends;
  float *held_i, *held_q;
  int held_count;
  float *work_i, *work_q, *power;
  float *recent_sum;
  double *sum;
  int summed_segments;
  int32_t *ranges;
  int range_count;
  int64_t values, clipped_values;
};

/*
 * A sine taper of unit energy: overlapped, it weighs all samples nearly alike, and so wastes none. Its far
 * sidelobes lie under the noise of 8 bits, but not of 16. Smooth ends take them down by 15 dB and more.
 */
static void make_taper(spectrometer *meter, int smooth_ends) {
  const int size = meter->size;
  const double ramp = smooth_ends ? size / 16.0 : 0;
  double energy = 0;
  for (int index = 0; index < size; index++) {
    double from_end = fmin(index + 0.5, size - index - 0.5);
    double weight = sin(M_PI * from_end / size) * (from_end < ramp ? 0.5 - 0.5 * cos(M_PI * from_end / ramp) : 1);
    meter->taper[index] = (float)weight;
    energy += weight * weight;
  }
  for (int index = 0; index < size; index++) {
    meter->taper[index] /= (float)sqrt(energy);
    meter->mean_weights[index] = meter->taper[index] * meter->taper[index];
  }
  meter->smooth_ends = smooth_ends;
}

spectrometer *spectrometer_create(int size, int hop) {
  if (size < 2 * LANES || hop <= 0 || hop > size) return NULL;
  spectrometer *meter = calloc(1, sizeof *meter);
  if (meter == NULL) return NULL;
  meter->size = size;
  meter->hop = hop;
  meter->fft = fft_create((size_t)size);
  meter->sum = calloc((size_t)size, sizeof(double));
  float **arrays[] = {&meter->taper,  &meter->mean_weights, &meter->held_i, &meter->held_q,
                      &meter->work_i, &meter->work_q,       &meter->power,  &meter->recent_sum};
  int complete = meter->fft != NULL && meter->sum != NULL;
  for (size_t index = 0; index < sizeof arrays / sizeof *arrays; index++) {
    *arrays[index] = calloc((size_t)size, sizeof(float));
    if (*arrays[index] == NULL) complete = 0;
  }
  if (!complete) {
    spectrometer_destroy(meter);
    return NULL;
  }
  make_taper(meter, 0);
  return meter;
}

void spectrometer_destroy(spectrometer *meter) {
  if (meter == NULL) return;
  if (meter->fft != NULL) fft_destroy(meter->fft);
  void *arrays[] = {meter->taper,  meter->mean_weights, meter->held_i,     meter->held_q, meter->work_i,
                    meter->work_q, meter->power,        meter->recent_sum, meter->sum,    meter->ranges};
  for (size_t index = 0; index < sizeof arrays / sizeof *arrays; index++) free(arrays[index]);
  free(meter);
}

static void clear_spectrum(spectrometer *meter) {
  memset(meter->recent_sum, 0, (size_t)meter->size * sizeof(float));
  memset(meter->sum, 0, (size_t)meter->size * sizeof(double));
  meter->summed_segments = 0;
}

int spectrometer_restart(spectrometer *meter, const int32_t *ranges, int range_count) {
  if (range_count < 0) return 0;
  for (int range = 0; range < range_count; range++) {
    int32_t first = ranges[2 * range], end = ranges[2 * range + 1];
    if (first < 0 || end < first || end > meter->size) return 0;
  }
  size_t bytes = 2 * (size_t)range_count * sizeof(int32_t);
  int32_t *copy = realloc(meter->ranges, bytes + 1);
  if (copy == NULL) return 0;
  if (bytes > 0) memcpy(copy, ranges, bytes);
  meter->ranges = copy;
  meter->range_count = range_count;
  meter->held_count = 0;
  meter->values = meter->clipped_values = 0;
  clear_spectrum(meter);
  return 1;
}

KERNEL_INLINE float sum_values(const float *values, int count) {
  floats lanes = {0};
  int index = 0;
  for (; index + LANES <= count; index += LANES) lanes += FLOATS_AT(values + index);
  float sum = SUM_LANES(lanes);
  for (; index < count; index++) sum += values[index];
  return sum;
}

/* Tapers one of I and Q without its mean, and returns that mean. */
KERNEL_INLINE float taper_without_mean(const spectrometer *meter, const float *restrict held,
                                       float *restrict out) {
  const int size = meter->size;
  const float *restrict weights = meter->mean_weights, *restrict taper = meter->taper;
  /* Measured from the first sample, so that a constant input leaves exactly nothing. */
  const float origin = held[0];
  floats lanes = {0};
  for (int at = 0; at < size; at += LANES) lanes += (FLOATS_AT(held + at) - origin) * FLOATS_AT(weights + at);
  const float mean = origin + SUM_LANES(lanes);
  for (int index = 0; index < size; index++) out[index] = (held[index] - mean) * taper[index];
  return mean;
}

KERNEL_INLINE void square(const float *restrict re, const float *restrict im, float *restrict power, int count) {
  for (int bin = 0; bin < count; bin++) power[bin] = re[bin] * re[bin] + im[bin] * im[bin];
}

static void flush_recent_sum(spectrometer *meter) {
  for (int bin = 0; bin < meter->size; bin++) meter->sum[bin] += meter->recent_sum[bin];
  memset(meter->recent_sum, 0, (size_t)meter->size * sizeof(float));
}

KERNEL_INLINE void add_to_spectrum(spectrometer *meter) {
  float *restrict recent_sum = meter->recent_sum;
  const float *restrict power = meter->power;
  for (int bin = 0; bin < meter->size; bin++) recent_sum[bin] += power[bin];
  if (++meter->summed_segments % SEGMENTS_PER_FLUSH == 0) flush_recent_sum(meter);
}

KERNEL void measure_segment(spectrometer *meter, float *row) {
  const int half = meter->size / 2;
  row[COLUMN_MEAN_I] = taper_without_mean(meter, meter->held_i, meter->work_i);
  row[COLUMN_MEAN_Q] = taper_without_mean(meter, meter->held_q, meter->work_q);
  fft_forward(meter->fft, meter->work_i, meter->work_q);
  square(meter->work_i + half, meter->work_q + half, meter->power, half);
  square(meter->work_i, meter->work_q, meter->power + half, half);
  row[COLUMN_TOTAL] = sum_values(meter->power, meter->size);
  /* A segment with an infinity or a NaN in it reads as silence, and does not poison the sums. */
  if (!isfinite(row[COLUMN_TOTAL])) {
    memset(row, 0, (size_t)(FIXED_COLUMNS + meter->range_count) * sizeof(float));
    return;
  }
  for (int range = 0; range < meter->range_count; range++) {
    int32_t first = meter->ranges[2 * range], end = meter->ranges[2 * range + 1];
    row[FIXED_COLUMNS + range] = sum_values(meter->power + first, end - first);
  }
  add_to_spectrum(meter);
}

/* Returns 1 if the held samples made a whole segment, which was then measured. */
static int measure_if_full(spectrometer *meter, float *rows, int row_count) {
  if (meter->held_count < meter->size) return 0;
  measure_segment(meter, rows + (size_t)row_count * (size_t)(FIXED_COLUMNS + meter->range_count));
  meter->held_count -= meter->hop;
  memmove(meter->held_i, meter->held_i + meter->hop, (size_t)meter->held_count * sizeof(float));
  memmove(meter->held_q, meter->held_q + meter->hop, (size_t)meter->held_count * sizeof(float));
  return 1;
}

static int room_for(const spectrometer *meter, int count) {
  int room = meter->size - meter->held_count;
  return count < room ? count : room;
}

KERNEL void hold_int8(spectrometer *meter, const int8_t *restrict iq, int count) {
  float *restrict held_i = meter->held_i + meter->held_count;
  float *restrict held_q = meter->held_q + meter->held_count;
  for (int index = 0; index < count; index++) {
    held_i[index] = iq[2 * index] * (1.0f / 128);
    held_q[index] = iq[2 * index + 1] * (1.0f / 128);
  }
  int clipped = 0;
  /* 127, -128 and -127 are neighbours modulo 256. */
  for (int index = 0; index < 2 * count; index++) clipped += (uint8_t)(iq[index] - 127) < 3;
  meter->clipped_values += clipped;
  meter->values += 2 * count;
  meter->held_count += count;
}

KERNEL void hold_int16(spectrometer *meter, const int16_t *restrict iq, int count) {
  float *restrict held_i = meter->held_i + meter->held_count;
  float *restrict held_q = meter->held_q + meter->held_count;
  for (int index = 0; index < count; index++) {
    held_i[index] = iq[2 * index] * (1.0f / 32768);
    held_q[index] = iq[2 * index + 1] * (1.0f / 32768);
  }
  int clipped = 0;
  for (int index = 0; index < 2 * count; index++) clipped += abs(iq[index]) >= INT16_CLIPPED;
  meter->clipped_values += clipped;
  meter->values += 2 * count;
  meter->held_count += count;
}

KERNEL void hold_float(spectrometer *meter, const float *restrict iq, int count) {
  float *restrict held_i = meter->held_i + meter->held_count;
  float *restrict held_q = meter->held_q + meter->held_count;
  for (int index = 0; index < count; index++) {
    held_i[index] = iq[2 * index];
    held_q[index] = iq[2 * index + 1];
  }
  meter->held_count += count;
}

int spectrometer_push(spectrometer *meter, const void *iq, int sample_format, int count, float *rows) {
  if (meter->smooth_ends != (sample_format == 1)) make_taper(meter, sample_format == 1);
  int row_count = 0;
  for (int done = 0, taken; done < count; done += taken) {
    taken = room_for(meter, count - done);
    if (sample_format == 0) hold_int8(meter, (const int8_t *)iq + 2 * (size_t)done, taken);
    else if (sample_format == 1) hold_int16(meter, (const int16_t *)iq + 2 * (size_t)done, taken);
    else hold_float(meter, (const float *)iq + 2 * (size_t)done, taken);
    row_count += measure_if_full(meter, rows, row_count);
  }
  return row_count;
}

int spectrometer_take_spectrum(spectrometer *meter, double *spectrum) {
  flush_recent_sum(meter);
  int segments = meter->summed_segments;
  for (int bin = 0; bin < meter->size; bin++) spectrum[bin] = segments > 0 ? meter->sum[bin] / segments : 0;
  clear_spectrum(meter);
  return segments;
}

double spectrometer_clipped_share(const spectrometer *meter) {
  return meter->values > 0 ? (double)meter->clipped_values / (double)meter->values : 0;
}
