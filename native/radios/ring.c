#include "ring.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "monotonic.h"

struct sample_ring {
  pthread_mutex_t lock;
  pthread_cond_t changed;
  uint64_t written_bytes;
  uint64_t arrivals_noted;
  uint64_t arrivals_taken;
  /* The reader is woken only once the stream gets here. */
  double awaited_byte;
  bool ended;
  ring_arrival arrivals[RING_ARRIVALS];
  size_t capacity_bytes;
  uint8_t bytes[];
};

sample_ring *ring_create(size_t capacity_bytes) {
  sample_ring *ring = calloc(1, sizeof *ring + capacity_bytes);
  if (ring == NULL) return NULL;
  pthread_mutex_init(&ring->lock, NULL);
  monotonic_cond_init(&ring->changed);
  ring->awaited_byte = INFINITY;
  ring->capacity_bytes = capacity_bytes;
  return ring;
}

void ring_free(sample_ring *ring) {
  pthread_cond_destroy(&ring->changed);
  pthread_mutex_destroy(&ring->lock);
  free(ring);
}

void ring_restart(sample_ring *ring) {
  pthread_mutex_lock(&ring->lock);
  ring->written_bytes = 0;
  ring->arrivals_taken = ring->arrivals_noted;
  pthread_mutex_unlock(&ring->lock);
}

static size_t bytes_before_wrap(const sample_ring *ring, uint64_t position, size_t length) {
  size_t room = ring->capacity_bytes - (size_t)(position % ring->capacity_bytes);
  return length < room ? length : room;
}

static void copy_flipping(uint8_t *restrict output, const uint8_t *restrict input, size_t length, uint8_t mask) {
  for (size_t index = 0; index < length; index++) output[index] = input[index] ^ mask;
}

void ring_write(sample_ring *ring, const uint8_t *bytes, size_t length, bool is_unsigned) {
  if (length == 0) return;
  double now_ms = monotonic_ms();
  pthread_mutex_lock(&ring->lock);
  while (length > 0) {
    size_t part = bytes_before_wrap(ring, ring->written_bytes, length);
    copy_flipping(ring->bytes + ring->written_bytes % ring->capacity_bytes, bytes, part, is_unsigned ? 0x80 : 0);
    ring->written_bytes += part;
    bytes += part;
    length -= part;
  }
  ring->arrivals[ring->arrivals_noted++ % RING_ARRIVALS] = (ring_arrival){(double)ring->written_bytes, now_ms};
  bool is_awaited = (double)ring->written_bytes >= ring->awaited_byte;
  pthread_mutex_unlock(&ring->lock);
  if (is_awaited) pthread_cond_signal(&ring->changed);
}

void ring_end(sample_ring *ring) {
  pthread_mutex_lock(&ring->lock);
  ring->ended = true;
  pthread_cond_signal(&ring->changed);
  pthread_mutex_unlock(&ring->lock);
}

bool ring_wait(sample_ring *ring, double end_byte, double deadline_ms) {
  pthread_mutex_lock(&ring->lock);
  ring->awaited_byte = end_byte;
  while (!ring->ended && (double)ring->written_bytes < end_byte) {
    if (!monotonic_cond_wait(&ring->changed, &ring->lock, deadline_ms)) break;
  }
  ring->awaited_byte = INFINITY;
  bool is_alive = !ring->ended;
  pthread_mutex_unlock(&ring->lock);
  return is_alive;
}

int ring_take_arrivals(sample_ring *ring, ring_arrival *arrivals) {
  pthread_mutex_lock(&ring->lock);
  if (ring->arrivals_noted - ring->arrivals_taken > RING_ARRIVALS) {
    ring->arrivals_taken = ring->arrivals_noted - RING_ARRIVALS;
  }
  int count = 0;
  while (ring->arrivals_taken < ring->arrivals_noted) {
    arrivals[count++] = ring->arrivals[ring->arrivals_taken++ % RING_ARRIVALS];
  }
  pthread_mutex_unlock(&ring->lock);
  return count;
}

bool ring_copy(sample_ring *ring, double start_byte, uint8_t *output, size_t length) {
  uint64_t position = (uint64_t)start_byte;
  pthread_mutex_lock(&ring->lock);
  bool is_held = position + length <= ring->written_bytes && ring->written_bytes - position <= ring->capacity_bytes;
  while (is_held && length > 0) {
    size_t part = bytes_before_wrap(ring, position, length);
    memcpy(output, ring->bytes + position % ring->capacity_bytes, part);
    position += part;
    output += part;
    length -= part;
  }
  pthread_mutex_unlock(&ring->lock);
  return is_held;
}
