#ifndef SASS_STREAM_RING_H
#define SASS_STREAM_RING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "export.h"

/*
 * The newest bytes of a sample stream, and when they arrived. Bytes are addressed by their position since
 * the stream started (a double, exact for years). A writer never waits for the reader: it overwrites the
 * oldest bytes. Writes may come from any thread, since libusb runs callbacks on whichever handles events.
 */
typedef struct sample_ring sample_ring;

typedef struct {
  double end_byte;
  double time_ms;
} ring_arrival;

enum { RING_ARRIVALS = 512 };

SASS_EXPORT sample_ring *ring_create(size_t capacity_bytes);
SASS_EXPORT void ring_free(sample_ring *ring);

/* Empties the ring for a new stream, whose first byte has position 0. */
SASS_EXPORT void ring_restart(sample_ring *ring);

/* Appends bytes as signed samples; an RTL-SDR's are unsigned. */
SASS_EXPORT void ring_write(sample_ring *ring, const uint8_t *bytes, size_t length, bool is_unsigned);

/* No more will come, for good. Wakes the reader. */
SASS_EXPORT void ring_end(sample_ring *ring);

/* Waits until the stream has reached a position, or the deadline. False if the stream has ended. */
SASS_EXPORT bool ring_wait(sample_ring *ring, double end_byte, double deadline_ms);

/* Moves out the arrivals not yet taken, the newest RING_ARRIVALS at most, and returns their number. */
SASS_EXPORT int ring_take_arrivals(sample_ring *ring, ring_arrival *arrivals);

/* False if any of these bytes was overwritten or has not arrived. */
SASS_EXPORT bool ring_copy(sample_ring *ring, double start_byte, uint8_t *output, size_t length);

#endif
