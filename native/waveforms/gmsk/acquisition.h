#ifndef SASS_MODEM_ACQUISITION_H
#define SASS_MODEM_ACQUISITION_H

/* The second stage of acquisition: finds the sync word near a pair of tones, then fits the whole preamble. */
#include "waveforms/gmsk/baseband.h"

/* How far from the rough position the preamble is sought, in symbols. */
#define ACQUISITION_REACH 24

typedef struct {
  /* Of the preamble's first symbol. */
  symbol_timing timing;
  /* At the matched filter's output. */
  double amplitude, noise_power;
} preamble_fit;

/* The preamble's symbols as 1 and -1. */
extern float preamble_signs[PREAMBLE_SYMBOLS];

/* Moves the timing to the nearest half symbol. */
bool find_sync_word(baseband *samples, symbol_timing *timing);
/* From there, as a single steady path. */
bool fit_preamble(baseband *samples, symbol_timing rough, preamble_fit *fit);

#endif
