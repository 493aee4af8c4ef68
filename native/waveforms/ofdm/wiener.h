#ifndef SASS_OFDM_WIENER_H
#define SASS_OFDM_WIENER_H

/* The weights that best estimate a random signal from noisy samples of it at every third place. */
#include <stddef.h>

#define MAX_WIENER_TAPS 18
#define WIENER_PLACES 64

typedef struct {
  /* weights[tap][place], where the tap's sample lies at place 3 tap + 1. */
  _Alignas(32) float weights[MAX_WIENER_TAPS][WIENER_PLACES];
} wiener_filter;

/* The signal's spectrum is flat out to `narrow` turns a place, but for a share that is flat out to `wide`. */
typedef struct {
  double narrow, wide, wide_share;
  /* Over the signal's power. */
  double noise;
} signal_model;

void wiener_design(wiener_filter *self, size_t taps, signal_model model);

#endif
