/*
 * The memory that sassd shares with its host, the child process in which SoapySDR runs. Received packets go
 * one way and a burst the other. Nothing is locked, since either process may die at any moment.
 * Counts are I, Q pairs. Times are those of monotonic_ms.
 */
#ifndef SASS_SOAPY_LINK_H
#define SASS_SOAPY_LINK_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "export.h"

enum { LINK_PACKETS = 4096, LINK_PACKET_BYTES = 1 << 24, LINK_BURST_SAMPLES = 1 << 21 };

/* What one call of readStream brought. */
typedef struct {
  /* Counted from the start of the stream. */
  double first_sample;
  double count;
  double arrival_ms;
  /* The radio's time of the first sample, or NAN. */
  double stamp_ms;
  /* The driver reported a loss before it. */
  bool is_after_loss;
} link_packet;

typedef struct {
  double packet_count;
  /* Packets before this one have been overwritten. */
  double oldest_packet;
  /* When readStream last returned, and its last error since a packet came. */
  double returned_ms;
  double error_code;
  /* When the present burst's first sample leaves; 0 until that is known. */
  double burst_started_ms;
} link_status;

typedef struct {
  _Atomic bool is_cancelled;

  _Atomic uint64_t packet_count;
  _Atomic double returned_ms;
  _Atomic int error_code;
  /* Set before the first packet. Packet n is in slot n % slot_count. */
  size_t sample_bytes, slot_bytes, slot_count;
  link_packet packets[LINK_PACKETS];
  _Alignas(64) uint8_t slots[LINK_PACKET_BYTES];

  _Atomic uint64_t burst_put, burst_taken;
  _Atomic bool burst_is_whole;
  _Atomic double burst_started_ms;
  int16_t burst[2 * LINK_BURST_SAMPLES];
} soapy_link;

/* A descriptor of new memory for both processes to map, or -1. */
SASS_EXPORT int link_create(void);
SASS_EXPORT soapy_link *link_map(int descriptor);
SASS_EXPORT void link_unmap(soapy_link *link);
SASS_EXPORT void link_read_status(soapy_link *link, link_status *status);

/* Ends any burst, and forbids further ones. */
SASS_EXPORT void link_cancel(soapy_link *link);
SASS_EXPORT bool link_is_cancelled(soapy_link *link);

/* Both are false if the packet has been overwritten. Samples are copied from the `first` to the packet's end. */
SASS_EXPORT bool link_read_packet(soapy_link *link, double number, link_packet *packet);
SASS_EXPORT bool link_copy_samples(soapy_link *link, double number, size_t first, size_t count, void *output);

/* sassd begins a burst, puts samples as room comes free, and says when it has put them all. */
SASS_EXPORT void link_begin_burst(soapy_link *link);
SASS_EXPORT size_t link_put_burst(soapy_link *link, const void *samples, size_t count, bool is_wide);
SASS_EXPORT void link_end_burst(soapy_link *link);

/*
 * The host takes `count` samples, scaled to `full_scale`, and in 8 bits if that is 128. Returns their number,
 * negated if they are the last, which may be fewer. Returns 0 if they have yet to be put.
 */
SASS_EXPORT int link_take_burst(soapy_link *link, void *output, size_t count, int full_scale);
SASS_EXPORT void link_note_start(soapy_link *link, double started_ms);

#endif
