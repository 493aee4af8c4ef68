#ifndef SASS_MODEM_TRACKER_H
#define SASS_MODEM_TRACKER_H

/* The quick way to read a burst, for one steady path: follows its carrier, symbol clock, level and noise. */
#include "waveforms/gmsk/acquisition.h"
#include "waveforms/gmsk/kalman.h"

#define TRACKER_SYMBOLS 32

typedef struct {
  /* Of the next symbol. */
  symbol_timing timing;
  /* How many symbols late the sender's clock falls in a step. */
  double clock_slip;
  /* In radians and in symbols. */
  covariance carrier, clock;
  double amplitude, least_amplitude, noise_power;
} tracker;

tracker tracker_start(const baseband *samples, const preamble_fit *fit);
bool tracker_can_step(const tracker *self, const baseband *samples);

/* Reads TRACKER_SYMBOLS symbols, giving each one's real part and soft bit. */
void tracker_step(tracker *self, baseband *samples, float *values, soft_bit *soft_bits);

#endif
