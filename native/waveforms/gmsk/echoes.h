#ifndef SASS_MODEM_ECHOES_H
#define SASS_MODEM_ECHOES_H

/* The channel as one complex tap a symbol: white symbol n is the sum of tap[k] sign[n - k], and noise. */
#include "waveforms/gmsk/acquisition.h"

#define TAPS 8
/* White symbols are read this many symbols early, and the taps' power is kept centred near there. */
#define TAPS_LEAD 3
#define TAPS_CENTRE 3.3

typedef struct {
  float re[TAPS], im[TAPS];
} taps;

/* What a least-squares fit needs of some known signs. TAPS - 1 more must precede them. */
typedef struct {
  const float *signs;
  size_t count;
  /* Cholesky's factor of their correlations. */
  float factor[TAPS][TAPS];
} training;

void training_init(training *self, const float *signs, size_t count);
/* Returns the energy of the symbols that the taps explain. */
float fit_taps(const training *known, iq symbols, taps *fitted);

float power_of_taps(const taps *self);
float energy_of(iq symbols, size_t count);

typedef struct {
  /* Of the preamble's first symbol, as the taps count it. */
  symbol_timing timing;
  taps gains;
  double noise_power;
} echo_fit;

/* Fits frequency and taps to a preamble whose sync word has been found. False if they do not explain it. */
bool fit_echoes(baseband *samples, symbol_timing rough, echo_fit *fit);

#endif
