#ifndef SASS_MODEM_TONE_SEARCH_H
#define SASS_MODEM_TONE_SEARCH_H

/*
 * The first stage of acquisition, and all that an idle channel costs: a spectrum every half tone, searched
 * for the preamble's upper tone followed by its lower one, at every carrier offset at once.
 */
#include "dsp/fft.h"
#include "waveforms/gmsk/baseband.h"

#define MAX_SEARCH_BINS 512

/* What all the channels of a demodulator share. */
typedef struct {
  fft_plan *fft;
  size_t bins, window_samples, hop_samples;
  /* Either side of zero: the bins of carriers sought, of a tone from its carrier, and of the passband. */
  size_t carrier_bins, tone_bins, band_bins;
} search_plan;

typedef struct {
  /* The next window to look at begins at this many hops. */
  int64_t hop;
  /* The last three spectra, lowest frequency first, each relative to its own mean. */
  float spectra[3][MAX_SEARCH_BINS];
} tone_search;

/* False if memory is short. Release it either way. */
bool search_plan_init(search_plan *self, double rate_hz);
void search_plan_release(search_plan *self);

/* The sample at which the next step expects the upper tone to begin. */
double tone_search_position(const tone_search *self, const search_plan *plan);

/* Moves on by one hop. On finding the tones, gives the carrier, and the position to half a hop or so. */
bool tone_search_step(tone_search *self, const search_plan *plan, baseband *samples, symbol_timing *found);

#endif
