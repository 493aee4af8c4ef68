#ifndef SASS_MODEM_RECEPTION_H
#define SASS_MODEM_RECEPTION_H

/* One burst, from its preamble to its bytes. */
#include "waveforms/gmsk/modem.h"
#include "waveforms/gmsk/tracker.h"

typedef struct {
  preamble_fit preamble;
  tracker tracker;
  burst_header header;
  /* Symbols from the header's first on. */
  size_t symbol_count, received_count;
  soft_bit *soft_bits;
  float *values;
} reception;

typedef enum { HEADER_DAMAGED, HEADER_UNSUPPORTED, HEADER_ACCEPTED } header_verdict;

/* Reads the header, whose samples must have arrived. An accepted reception must be released. */
header_verdict reception_start(reception *self, baseband *samples, const preamble_fit *preamble);
void reception_release(reception *self);

/* Reads the symbols that have arrived. */
void reception_continue(reception *self, baseband *samples);
bool reception_is_complete(const reception *self);

/*
 * Decodes, taking symbols not yet received as unknown, and returns whether the CRC holds. The report is in
 * the channel's samples and from the channel's centre.
 */
bool reception_decode(const reception *self, const matched_filter *filter, uint8_t *bytes, burst_report *report);

#endif
