#ifndef SASS_OFDM_SEARCH_H
#define SASS_OFDM_SEARCH_H

/*
 * Looks for the preamble's tones, on every channel and at every carrier offset, in one spectrum of the radio's
 * samples. The tones last long enough that it can skip more than half of the samples. An idle receiver does no more.
 */
#include "waveforms/ofdm/stream.h"

typedef struct {
  size_t size, hop;
  /* Where the next window begins. */
  int64_t position;
  /* In bins: of each tone from the carrier, and how far the carrier may lie from the channel's centre. */
  double tones[TONE_COUNT];
  ptrdiff_t pull_in, reach;
  /* Of each tone among the shares, for the lowest carrier. */
  size_t places[TONE_COUNT];
  fft_plan *fft;
  iq spectrum;
  float *window, *powers, *partial_sums, *shares, *scores;
} search;

/* False if memory is short. Release it either way. */
bool search_init(search *self, const stream *samples, double pull_in_hz);
void search_release(search *self);

/* Takes the spectrum of the window at `position`, which the stream must hold. */
void search_measure(search *self, const stream *samples);

/* Whether that spectrum has the tones near a frequency, and if so at which. Both are in turns a sample. */
bool search_finds(search *self, double centre, double *frequency);

#endif
