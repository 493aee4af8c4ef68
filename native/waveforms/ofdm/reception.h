#ifndef SASS_OFDM_RECEPTION_H
#define SASS_OFDM_RECEPTION_H

/* One burst, from its preamble to its bytes. Rows are transformed as they come, and decoded when all are in. */
#include "waveforms/ofdm/acquisition.h"
#include "waveforms/ofdm/grid.h"
#include "waveforms/ofdm/modem.h"
#include "waveforms/ofdm/tracker.h"

typedef struct {
  preamble found;
  tracker loops;
  grid heard;
  /* Until the header has been read, only its rows are wanted. */
  size_t wanted_rows;
  bool has_header;
  burst_header header;
  ofdm_report report;
} reception;

typedef enum { HEADER_DAMAGED, HEADER_UNSUPPORTED, HEADER_READ } header_verdict;

/* False if memory is short. Release it either way. */
bool reception_start(reception *self, const stream *samples, const preamble *found);
void reception_release(reception *self);

/* Reads the rows that have come, or at the stream's end all that are wanted. True once it has those. */
bool reception_continue(reception *self, stream *samples, bool stream_ended);

header_verdict reception_read_header(reception *self);

/* Completes the report. `bytes` has room for the beacon and the body with its CRC. */
void reception_finish(reception *self, const stream *samples, uint8_t *bytes);

#endif
