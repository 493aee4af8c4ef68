#ifndef SASS_MODEM_RECEPTION_H
#define SASS_MODEM_RECEPTION_H

/* One burst, from its preamble to its bytes. Its samples are kept, so that it can be read in several ways. */
#include "waveforms/gmsk/modem.h"
#include "waveforms/gmsk/tracker.h"

typedef struct {
  preamble_fit preamble;
  burst_header header;
  /* Whether the quick tracker could read the header. */
  bool is_steady;
  /* From the header's first on. */
  size_t symbol_count;
  baseband samples;
  /* The number of the sample after the burst's last. */
  int64_t end;
} reception;

typedef enum { NO_PREAMBLE, HEADER_DAMAGED, HEADER_UNSUPPORTED, HEADER_ACCEPTED } header_verdict;

/* Reads the header after a sync word; its samples must have arrived. An accepted reception must be released. */
header_verdict reception_start(reception *self, baseband *samples, symbol_timing rough);
void reception_release(reception *self);

/* Keeps the samples that have arrived. */
void reception_continue(reception *self, baseband *samples);
bool reception_is_complete(const reception *self);

/*
 * Decodes, taking symbols not yet received as unknown, and returns whether the CRC holds. The report is in
 * the channel's samples and from the channel's centre.
 */
bool reception_decode(const reception *self, uint8_t *bytes, burst_report *report);

#endif
