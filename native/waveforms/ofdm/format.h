#ifndef SASS_OFDM_FORMAT_H
#define SASS_OFDM_FORMAT_H

/*
 * The layout of a burst, which docs/reference/fast-format.md specifies. A cell is one carrier of one symbol. The
 * symbols after the tones are called rows, and three rows make a triple, which has a pilot on every third carrier.
 */
#include <complex.h>

#include "waveforms/ofdm/ldpc.h"

#define TONE_SYMBOLS 10
#define SYNC_ROWS 2
#define HEADER_ROWS 13
#define HEAD_ROWS (SYNC_ROWS + HEADER_ROWS)
#define TAIL_SYMBOLS 0.25
#define TONE_COUNT 6
#define PILOT_SPACING 9

#define BEACON_BYTES 16
#define CRC_BYTES 4
#define HEADER_BYTES (3 + BEACON_BYTES + CRC_BYTES)
#define MODE_COUNT 8
#define MAX_BODY_CELLS (1 << 20)
#define MAX_BURST_S 1.0

#define MAX_SCALE 32
#define MAX_SIZE (64 * MAX_SCALE)
#define MAX_CARRIERS (54 * MAX_SCALE)

typedef struct {
  /* A power of two, which keeps the carriers about 4 kHz apart in a channel of any width. */
  size_t scale;
  /* In samples at rate_hz: the transform, the guard before it, and both together. */
  size_t size, guard, length;
  /* In each row. */
  size_t carriers, pilots, cells;
  double rate_hz;
} numerology;

typedef struct {
  unsigned bits_per_cell;
  code_shape code;
  /* The sender's choice: how far its peaks stand over its mean, and the noise that cutting them makes. */
  double peak_db, distortion_db;
} coding;

typedef struct {
  size_t mode, byte_count;
  uint8_t beacon[BEACON_BYTES];
} burst_header;

extern const coding MODES[MODE_COUNT], HEADER_CODING;

numerology numerology_of(double width_hz);

/* The code's lift for a message, and how many bits it sends. */
size_t lift_for(const coding *scheme, size_t message_bytes);
size_t coded_bits(const coding *scheme, size_t message_bytes);

/* A burst that fits in its header has no body. */
size_t body_bytes(const burst_header *header);
size_t burst_rows(const numerology *shape, const burst_header *header);
double burst_symbols(const numerology *shape, const burst_header *header);

void pack_header(const burst_header *header, uint8_t bytes[HEADER_BYTES]);
/* False if the CRC fails. */
bool unpack_header(const uint8_t bytes[HEADER_BYTES], burst_header *header);
/* False for a mode or a size that this version does not know. */
bool is_supported(const numerology *shape, const burst_header *header);

/* The CRC-32 of `count` bytes, as it is sent. */
void write_crc(const uint8_t *bytes, size_t count, uint8_t crc[CRC_BYTES]);

/* The scrambling sequence from an index on, as +1 for a 0 bit and -1 for a 1. SCRAMBLER_RUN values can be read. */
#define SCRAMBLER_RUN 4093
const int8_t *scrambler_at(size_t index);

/* Carriers count from the lowest; a bin counts from the channel's centre. */
static inline size_t first_pilot(size_t row) { return 1 + 3 * (row % 3); }
ptrdiff_t tone_bin(const numerology *shape, size_t tone);
/* With a magnitude of 1. */
double complex tone_cell(const numerology *shape, size_t tone, size_t symbol);

#endif
