#ifndef SASS_MODEM_BASEBAND_H
#define SASS_MODEM_BASEBAND_H

/* The recent samples of one channel, or all those of one burst, and the filters that read symbols. */
#include <stdbool.h>

#include "waveforms/gmsk/format.h"
#include "waveforms/gmsk/kernels.h"

#define MAX_SAMPLES_PER_SYMBOL 4
/* No reader lags further behind the newest block than this. */
#define HISTORY_SYMBOLS 512
#define BASEBAND_CAPACITY 4096

/* What all the channels of a demodulator share. */
typedef struct {
  double rate_hz, samples_per_symbol;
  /* The second passes nearly all of a burst, and leaves white noise white from symbol to symbol. */
  filter_bank bank, white_bank;
} matched_filter;

typedef struct {
  const matched_filter *filter;
  /* The numbers of the first sample held, and of the one after the last. */
  int64_t first, end;
  iq memory;
} baseband;

/* Where a symbol's pulse peaks, and the carrier there. */
typedef struct {
  double position;
  double phase_turns, turns_per_sample;
} symbol_timing;

void matched_filter_init(matched_filter *self, double rate_hz);

/* Starts again at sample 0, with silence before it. `memory` holds twice BASEBAND_CAPACITY. */
void baseband_reset(baseband *self, const matched_filter *filter, float *memory);
/* Returns the place for `count` more samples, at most 512. */
iq baseband_append(baseband *self, size_t count);
iq baseband_at(baseband *self, int64_t sample);
/* Whether the filter can be read for so many symbols after a position. */
bool baseband_reaches(const baseband *self, double position, double symbols);

symbol_timing symbols_later(const baseband *self, symbol_timing timing, double symbols);

/*
 * Reads `count` symbols, at most PREAMBLE_SYMBOLS, with the carrier and GMSK's quarter turn a symbol
 * removed. In step with a burst, the real parts are +-amplitude.
 */
void read_symbols(baseband *self, symbol_timing timing, size_t count, iq symbols);
/* The same through the white filter. */
void read_white_symbols(baseband *self, symbol_timing timing, size_t count, iq symbols);

#endif
