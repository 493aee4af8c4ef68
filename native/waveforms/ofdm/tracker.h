#ifndef SASS_OFDM_TRACKER_H
#define SASS_OFDM_TRACKER_H

/*
 * Keeps the transform within the guard and the carriers on their bins. It steers the clock and the carrier so gently
 * that the estimator takes what it does for slow fading.
 */
#include "waveforms/ofdm/grid.h"
#include "waveforms/ofdm/stream.h"

typedef struct {
  /* At the next row. */
  tuning next;
  double steady_step, mean_strength, updates;
} tracker;

/* Call it after each row. */
void tracker_advance(tracker *self, const grid *heard);

#endif
