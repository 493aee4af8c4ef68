/* A HackRF's transmit buffer: two blocks of 16 KiB, which must both be full before anything is sent.
 * The time of every block is fixed when the host submits it, and it goes on the air ahead of that time. */
#ifndef SASS_USB_TX_STREAM_H
#define SASS_USB_TX_STREAM_H

#include "bus.h"
#include "stream_counts.h"

enum { HACKRF_BLOCK_BYTES = 16384, HACKRF_BUFFER_BYTES = 2 * HACKRF_BLOCK_BYTES, TX_BLOCKS_KEPT = 128 };

typedef struct {
  usb_device *device;
  bool running;
  /* Old firmware sends its buffer again when it runs dry; the newer sends zeros. */
  bool replays;
  SassAirTuning tuning;
  double bytes_per_ms;
  /* The firmware takes no samples before this time, though its carrier is on. */
  double ready_ms;
  int8_t *blocks;
  double block_start_ms[TX_BLOCKS_KEPT];
  uint64_t given_bytes, scheduled_blocks;
  /* One past the last byte that is not zero. */
  uint64_t signal_end_byte;
  /* Where the samples on the air end. Withdrawn or replayed ones may lie past the last block. */
  double air_end_ms;
  unsigned emission_count;
  double own_time_ms;
  stream_counts counts;
} tx_stream;

/* False if there is no memory. */
bool tx_stream_start(tx_stream *stream, const SassAirTuning *tuning, bool replays);
/* Hits what is on the air at this moment, not what was queued last. The sample rate stays. */
void tx_stream_retune(tx_stream *stream, const SassAirTuning *tuning);
/* Whatever has not left the antenna is lost. */
void tx_stream_stop(tx_stream *stream);
void tx_stream_lose_power(tx_stream *stream);
void tx_stream_free(tx_stream *stream);

bool tx_stream_has_room(const tx_stream *stream, size_t length);
/* Returns when the device will have accepted the last of these bytes. */
double tx_stream_give(tx_stream *stream, const uint8_t *bytes, size_t length);
/* Takes back the bytes from here on that the device has not accepted yet. */
void tx_stream_withdraw(tx_stream *stream, uint64_t first_byte);
/* Sees to what follows the last block. To be called every FAULT_POLL_MS. */
void tx_stream_idle(tx_stream *stream, double now_ms);
/* An underrun still going on is counted only if `count_open` is set. */
stream_counts tx_stream_counts(const tx_stream *stream, bool count_open);

#endif
