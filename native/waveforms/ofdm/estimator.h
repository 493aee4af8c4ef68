#ifndef SASS_OFDM_ESTIMATOR_H
#define SASS_OFDM_ESTIMATOR_H

/* What the pilots tell of the channel and the noise. It looks both ways in time, so it runs once the rows are in. */
#include "waveforms/ofdm/smoother.h"

typedef struct {
  /* A turn that all its carriers share, from phase noise, in radians; and the noise in its pilots. */
  float angle, noise;
} row_estimate;

typedef struct {
  size_t triples;
  table gains;
  row_estimate *rows;
  /* The noise in each column of pilots, and in a typical one. */
  float *column_noise;
  double noise;
  channel_statistics statistics;
} channel_estimate;

/* A row's gains lie on the line through those of two triples. */
typedef struct {
  iq first, second;
  float towards_second;
} gain_line;

/* `noise` is a first guess. False if memory is short. Release it either way. */
bool estimate_channel(channel_estimate *self, const grid *heard, double noise);
void estimate_release(channel_estimate *self);

gain_line gains_for_row(const channel_estimate *self, size_t row);

#endif
