#ifndef SASS_DSP_POLYPHASE_H
#define SASS_DSP_POLYPHASE_H

/* A low-pass filter whose output can be read at any moment, so that it resamples by any ratio. It has no state. */
#include <stdbool.h>

#include "dsp/iq.h"

typedef struct {
  size_t taps, phases;
  /* Row p filters for the moment (p + 1/2) / phases after its sample taps / 2 - 1. */
  float *rows;
} polyphase;

/* A sinc with a gain of 1 under a Kaiser window, `time` samples from its middle. `cutoff` is in turns a sample. */
double windowed_sinc(double time, double cutoff, double half_length, double beta);

/* `taps` is rounded up to a multiple of 8. False if memory is short. Release it either way. */
bool polyphase_init(polyphase *self, size_t taps, size_t phases, double cutoff, double beta);
void polyphase_release(polyphase *self);

/*
 * out[n] is the output at sample position + n step. `count` is a multiple of 8. It reads the samples that lie
 * within taps / 2 of those positions, so `position` is at least that.
 */
void polyphase_read(const polyphase *self, iq in, double position, double step, size_t count, iq out);

#endif
