#ifndef SASS_USB_STREAM_COUNTS_H
#define SASS_USB_STREAM_COUNTS_H

#include <stdbool.h>
#include <stdint.h>

/* What a high-speed bulk endpoint moves in practice. */
#define USB_BYTES_PER_MS 42e3

/* A shortfall is an overrun of a receiver or an underrun of a transmitter. */
typedef struct {
  uint64_t antenna_bytes, usb_bytes;
  uint32_t shortfalls, longest_shortfall_bytes;
  /* A shortfall this long halts the stream; 0 for no limit. */
  uint32_t limit_bytes;
  bool halted;
} stream_counts;

static inline void count_shortfall(stream_counts *counts, double bytes) {
  uint32_t length = bytes < UINT32_MAX ? (uint32_t)bytes : UINT32_MAX;
  counts->shortfalls++;
  if (length > counts->longest_shortfall_bytes) counts->longest_shortfall_bytes = length;
  if (counts->limit_bytes != 0 && length >= counts->limit_bytes) counts->halted = true;
}

#endif
