#ifndef SASS_MODEM_TRACKER_H
#define SASS_MODEM_TRACKER_H

/* Follows a burst's carrier, symbol clock, level and noise from the preamble on, and makes soft bits. */
#include "waveforms/gmsk/acquisition.h"

#define TRACKER_SYMBOLS 32

/* The uncertainty of a Kalman filter whose state is a value and its change in a step. */
typedef struct {
  double value, cross, rate;
} covariance;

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
