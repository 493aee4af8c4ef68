#ifndef SASS_MODEM_FORMAT_H
#define SASS_MODEM_FORMAT_H

/*
 * The burst on the air, one bit a symbol. docs/reference/burst-format.md specifies it.
 *
 *   ramp 8 | upper tone 64 | lower tone 64 | sync word 64 | header 160 | body 16 (bytes + 4) + 12 | ramp 8
 */
#include "waveforms/gmsk/soft_bit.h"

#define SYMBOL_RATE_HZ 125000.0
#define RAMP_SYMBOLS 8
#define TONE_SYMBOLS 64
#define TONE_OFFSET_HZ (SYMBOL_RATE_HZ / 4)
#define SYNC_SYMBOLS 64
#define SYNC_START (2 * TONE_SYMBOLS)
#define PREAMBLE_SYMBOLS (SYNC_START + SYNC_SYMBOLS)
#define HEADER_SYMBOLS 160

#define SCHEME_TURBO_HALF_RATE 0
#define MAX_BURST_BYTES 2048
#define CRC_BYTES 4
#define MAX_BLOCK_BITS (8 * (MAX_BURST_BYTES + CRC_BYTES))

typedef struct {
  unsigned scheme;
  size_t byte_count;
} burst_header;

size_t body_symbols(size_t byte_count);
size_t burst_symbols(size_t byte_count);
int preamble_bit(size_t index);

/* Writes the burst_symbols(header.byte_count) bits of a burst, one a byte. False if memory is short. */
bool encode_burst(burst_header header, const uint8_t *bytes, uint8_t *bits);

/* Writes the HEADER_SYMBOLS bits of a header as they go on the air. */
void header_bits(burst_header header, uint8_t *bits);
/* The body's soft bits in the code's order, and if `places` is not NULL, where in the body each was sent. */
void gather_body(const soft_bit *received, size_t byte_count, soft_bit *coded, uint16_t *places);

/* Both take the bits as received, from the header's first on, and return whether the CRC holds. */
bool decode_header(const soft_bit *received, burst_header *header);
bool decode_body(const soft_bit *received, size_t byte_count, uint8_t *bytes);

#endif
