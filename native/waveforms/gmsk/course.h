#ifndef SASS_MODEM_COURSE_H
#define SASS_MODEM_COURSE_H

/* How a burst went, as either tracker saw it: one mark for every MARK_SYMBOLS from the header's first on. */
#include "waveforms/gmsk/baseband.h"

#define MARK_SYMBOLS 128
#define MAX_MARKS ((HEADER_SYMBOLS + 2 * MAX_BLOCK_BITS) / MARK_SYMBOLS + 2)

typedef struct {
  size_t mark_count;
  /* Of each mark's first symbol, and the mean over its symbols. */
  symbol_timing timings[MAX_MARKS];
  float amplitudes[MAX_MARKS];
  double signal_power, noise_power, turns_per_sample;
} course;

#endif
