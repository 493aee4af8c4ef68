#ifndef SASS_OFDM_SMOOTHER_H
#define SASS_OFDM_SMOOTHER_H

/* Smooths pilots along time and then across frequency, each by as much as the pilots themselves allow. */
#include "waveforms/ofdm/grid.h"

typedef struct {
  /* Of the pilots, with their noise. */
  double power;
  /* The largest Doppler shift that would fade as fast, in turns a row; the echoes' rms delay, in turns a carrier. */
  double doppler, delay_spread;
} channel_statistics;

/*
 * Writes the gain of every carrier in the middle row of each triple. `noise` is about that of a pilot, and `smoothed`
 * is scratch space of the pilots' shape.
 */
channel_statistics smooth_pilots(const numerology *shape, table pilots, size_t triples, double noise, table smoothed, table gains);

#endif
