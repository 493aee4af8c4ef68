#include "waveforms/gmsk/format.h"

#include <stdlib.h>
#include <string.h>

#include "waveforms/gmsk/convolutional.h"
#include "dsp/crc.h"
#include "waveforms/gmsk/turbo.h"

#define SYNC_WORD UINT64_C(0x83E51CEB42F36240)
#define SCHEME_BITS 4
#define LENGTH_BITS 14
#define FIELD_BITS (SCHEME_BITS + LENGTH_BITS)
#define HEADER_CRC_BITS 16
#define HEADER_BITS (FIELD_BITS + HEADER_CRC_BITS)
#define WHITENING_SEED 0x4A80u

_Static_assert(CONVOLUTIONAL_CODED_BITS(HEADER_BITS) == HEADER_SYMBOLS, "the header fills its symbols");

static size_t block_bits(size_t byte_count) { return 8 * (byte_count + CRC_BYTES); }

size_t body_symbols(size_t byte_count) { return TURBO_CODED_BITS(block_bits(byte_count)); }

size_t burst_symbols(size_t byte_count) {
  return 2 * RAMP_SYMBOLS + PREAMBLE_SYMBOLS + HEADER_SYMBOLS + body_symbols(byte_count);
}

int preamble_bit(size_t index) {
  if (index < TONE_SYMBOLS) return 0;
  if (index < SYNC_START) return index % 2 == 0;
  return SYNC_WORD >> (PREAMBLE_SYMBOLS - 1 - index) & 1;
}

/* Most significant bit first. */
static void write_bits(uint8_t *bits, uint32_t value, int count) {
  for (int index = 0; index < count; index++) bits[index] = value >> (count - 1 - index) & 1;
}

static uint32_t read_bits(const uint8_t *bits, int count) {
  uint32_t value = 0;
  for (int index = 0; index < count; index++) value = value << 1 | bits[index];
  return value;
}

static uint8_t whitening[HEADER_SYMBOLS + TURBO_CODED_BITS(MAX_BLOCK_BITS)];

/* The sequence of x^15 + x^14 + 1. */
__attribute__((constructor)) static void fill_whitening(void) {
  unsigned state = WHITENING_SEED;
  for (size_t index = 0; index < sizeof whitening; index++) {
    whitening[index] = (state >> 14 ^ state >> 13) & 1;
    state = state << 1 | whitening[index];
  }
}

static size_t greatest_common_divisor(size_t first, size_t second) {
  return second == 0 ? first : greatest_common_divisor(second, first % second);
}

/* Neighbouring coded bits go this far apart, so that a pulse of interference hits scattered ones. */
static size_t scatter_stride(size_t count) {
  size_t stride = count * 53 / 128;
  while (greatest_common_divisor(stride, count) != 1) stride++;
  return stride;
}

static size_t next_place(size_t place, size_t stride, size_t count) {
  return place + stride < count ? place + stride : place + stride - count;
}

void header_bits(burst_header header, uint8_t *coded) {
  uint8_t bits[HEADER_BITS];
  write_bits(bits, header.scheme, SCHEME_BITS);
  write_bits(bits + SCHEME_BITS, (uint32_t)header.byte_count, LENGTH_BITS);
  write_bits(bits + FIELD_BITS, crc16_of_bits(bits, FIELD_BITS), HEADER_CRC_BITS);
  convolutional_encode(bits, HEADER_BITS, coded);
  for (size_t index = 0; index < HEADER_SYMBOLS; index++) coded[index] ^= whitening[index];
}

bool decode_header(const soft_bit *received, burst_header *header) {
  soft_bit coded[HEADER_SYMBOLS];
  uint64_t decisions[HEADER_BITS + CONVOLUTIONAL_TAIL_BITS];
  uint8_t bits[HEADER_BITS];
  for (size_t index = 0; index < HEADER_SYMBOLS; index++) {
    coded[index] = (soft_bit)(received[index] * (1 - 2 * whitening[index]));
  }
  convolutional_decode(coded, HEADER_BITS, decisions, bits);
  header->scheme = read_bits(bits, SCHEME_BITS);
  header->byte_count = read_bits(bits + SCHEME_BITS, LENGTH_BITS);
  return read_bits(bits + FIELD_BITS, HEADER_CRC_BITS) == crc16_of_bits(bits, FIELD_BITS);
}

/* A decoded burst is encoded again to be measured, and the next is often as long. NULL if memory is short. */
static const uint16_t *order_for(size_t bit_count) {
  static _Thread_local uint16_t kept[MAX_BLOCK_BITS];
  static _Thread_local size_t kept_count;
  if (bit_count == kept_count) return kept;
  uint16_t *order = turbo_order(bit_count);
  if (order == NULL) return NULL;
  memcpy(kept, order, bit_count * sizeof *order);
  kept_count = bit_count;
  free(order);
  return kept;
}

static bool encode_body(const uint8_t *bytes, size_t byte_count, uint8_t *body) {
  size_t bit_count = block_bits(byte_count), count = body_symbols(byte_count);
  const uint16_t *order = order_for(bit_count);
  uint8_t *block = malloc(bit_count + count);
  bool allocated = order != NULL && block != NULL;
  if (allocated) {
    uint8_t *coded = block + bit_count;
    for (size_t index = 0; index < byte_count; index++) write_bits(block + 8 * index, bytes[index], 8);
    write_bits(block + 8 * byte_count, crc32_of_bytes(bytes, byte_count), 8 * CRC_BYTES);
    turbo_encode(block, bit_count, order, coded);
    size_t stride = scatter_stride(count);
    for (size_t index = 0, place = 0; index < count; index++, place = next_place(place, stride, count)) {
      body[place] = coded[index] ^ whitening[HEADER_SYMBOLS + place];
    }
  }
  free(block);
  return allocated;
}

static bool block_is_intact(const uint8_t *block, size_t bit_count, void *output) {
  uint8_t *bytes = output;
  size_t byte_count = bit_count / 8 - CRC_BYTES;
  for (size_t index = 0; index < byte_count; index++) bytes[index] = (uint8_t)read_bits(block + 8 * index, 8);
  return read_bits(block + 8 * byte_count, 8 * CRC_BYTES) == crc32_of_bytes(bytes, byte_count);
}

void gather_body(const soft_bit *received, size_t byte_count, soft_bit *coded, uint16_t *places) {
  size_t count = body_symbols(byte_count), stride = scatter_stride(count);
  const soft_bit *body = received + HEADER_SYMBOLS;
  const uint8_t *inverted = whitening + HEADER_SYMBOLS;
  for (size_t index = 0, place = 0; index < count; index++, place = next_place(place, stride, count)) {
    coded[index] = (soft_bit)(body[place] * (1 - 2 * inverted[place]));
    if (places != NULL) places[index] = (uint16_t)place;
  }
}

bool decode_body(const soft_bit *received, size_t byte_count, uint8_t *bytes) {
  size_t bit_count = block_bits(byte_count);
  const uint16_t *order = order_for(bit_count);
  soft_bit *coded = malloc(body_symbols(byte_count) * sizeof *coded);
  bool intact = false;
  if (order != NULL && coded != NULL) {
    gather_body(received, byte_count, coded, NULL);
    intact = turbo_decode(coded, bit_count, order, block_is_intact, bytes);
  }
  free(coded);
  return intact;
}

bool encode_burst(burst_header header, const uint8_t *bytes, uint8_t *bits) {
  memset(bits, 0, burst_symbols(header.byte_count));
  for (size_t index = 0; index < PREAMBLE_SYMBOLS; index++) {
    bits[RAMP_SYMBOLS + index] = (uint8_t)preamble_bit(index);
  }
  header_bits(header, bits + RAMP_SYMBOLS + PREAMBLE_SYMBOLS);
  return encode_body(bytes, header.byte_count, bits + RAMP_SYMBOLS + PREAMBLE_SYMBOLS + HEADER_SYMBOLS);
}
