/* The ring: wrapping, overwriting and waking, and then under two writers and a reader at once. */
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "radios/monotonic.h"
#include "radios/ring.h"
#include "check.h"

/* A prime, so that a byte from another lap of the ring has another value. */
enum { PERIOD = 251, PERIODS_A_WRITE = 3, WRITES_EACH = 4000, CAPACITY_BYTES = 8192 };

static ring_arrival arrivals[RING_ARRIVALS];
static atomic_int writers_left = 2;

static void keeps_the_newest_bytes(void) {
  sample_ring *ring = ring_create(8);
  uint8_t output[8];
  ring_write(ring, (const uint8_t *)"abcdef", 6, false);
  ring_write(ring, (const uint8_t *)"ghijk", 5, false);
  CHECK(ring_copy(ring, 3, output, 8) && memcmp(output, "defghijk", 8) == 0);
  CHECK(!ring_copy(ring, 2, output, 1));
  CHECK(!ring_copy(ring, 10, output, 2));
  CHECK(ring_take_arrivals(ring, arrivals) == 2 && arrivals[0].end_byte == 6 && arrivals[1].end_byte == 11);
  CHECK(ring_take_arrivals(ring, arrivals) == 0);

  ring_restart(ring);
  ring_write(ring, (const uint8_t[]){0, 127, 128, 255}, 4, true);
  CHECK(ring_copy(ring, 0, output, 4) && memcmp(output, (const int8_t[]){-128, -1, 0, 127}, 4) == 0);
  for (int write = 0; write < RING_ARRIVALS + 9; write++) ring_write(ring, output, 1, false);
  CHECK(ring_take_arrivals(ring, arrivals) == RING_ARRIVALS);
  CHECK(arrivals[RING_ARRIVALS - 1].end_byte == 4 + RING_ARRIVALS + 9);
  ring_free(ring);
}

static void *end_soon(void *ring) {
  monotonic_sleep_until(monotonic_ms() + 5);
  ring_end(ring);
  return NULL;
}

static void waits_until_the_deadline_or_the_end(void) {
  sample_ring *ring = ring_create(8);
  double deadline_ms = monotonic_ms() + 5;
  CHECK(ring_wait(ring, 1, deadline_ms) && monotonic_ms() >= deadline_ms);
  pthread_t thread;
  pthread_create(&thread, NULL, end_soon, ring);
  deadline_ms = monotonic_ms() + 30000;
  CHECK(!ring_wait(ring, 1, deadline_ms) && monotonic_ms() < deadline_ms);
  pthread_join(thread, NULL);
  ring_free(ring);
}

static void *write_periods(void *ring) {
  uint8_t bytes[PERIOD * PERIODS_A_WRITE];
  for (size_t index = 0; index < sizeof bytes; index++) bytes[index] = (uint8_t)(index % PERIOD);
  for (int write = 0; write < WRITES_EACH; write++) {
    ring_write(ring, bytes, sizeof bytes, false);
    if (write % 16 == 0) monotonic_sleep_until(monotonic_ms() + 0.05);
  }
  if (atomic_fetch_sub(&writers_left, 1) == 1) ring_end(ring);
  return NULL;
}

static void never_hands_out_a_torn_block(void) {
  sample_ring *ring = ring_create(CAPACITY_BYTES);
  pthread_t writers[2];
  for (int index = 0; index < 2; index++) pthread_create(&writers[index], NULL, write_periods, ring);

  static uint8_t block[CAPACITY_BYTES];
  size_t position = 0, arrived = 0, checked_bytes = 0;
  for (bool is_alive = true; is_alive;) {
    is_alive = ring_wait(ring, (double)position + 1, monotonic_ms() + 30000);
    int count = ring_take_arrivals(ring, arrivals);
    if (count > 0) arrived = (size_t)arrivals[count - 1].end_byte;
    if (arrived - position > CAPACITY_BYTES) position = arrived - CAPACITY_BYTES / 2;
    if (ring_copy(ring, (double)position, block, arrived - position)) {
      for (size_t index = 0; index < arrived - position; index++) CHECK(block[index] == (position + index) % PERIOD);
      checked_bytes += arrived - position;
    }
    position = arrived;
  }
  for (int index = 0; index < 2; index++) pthread_join(writers[index], NULL);
  CHECK(arrived == 2 * WRITES_EACH * PERIOD * PERIODS_A_WRITE);
  CHECK(checked_bytes > 0);
  ring_free(ring);
}

int main(void) {
  keeps_the_newest_bytes();
  waits_until_the_deadline_or_the_end();
  never_hands_out_a_torn_block();
  return 0;
}
