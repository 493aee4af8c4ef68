#include "waveforms/ofdm/section.h"

#include <stdlib.h>
#include <string.h>

#include "dsp/scalars.h"

/* Cells that are worked on together, which keeps them in the cache. */
#define BATCH 1024

static size_t smaller(size_t first, size_t second) { return first < second ? first : second; }

static size_t common_divisor(size_t first, size_t second) { return second == 0 ? first : common_divisor(second, first % second); }

static section section_of(const coding *scheme, size_t message_bytes, size_t cell_count) {
  size_t stride = cell_count * 1597 / 4181;
  while (cell_count > 0 && common_divisor(stride, cell_count) != 1) stride++;
  return (section){scheme, message_bytes, cell_count, stride};
}

section header_section(const numerology *shape) { return section_of(&HEADER_CODING, HEADER_BYTES, HEADER_ROWS * shape->cells); }

section body_section(const numerology *shape, const burst_header *header) {
  return section_of(&MODES[header->mode], body_bytes(header), (burst_rows(shape, header) - HEAD_ROWS) * shape->cells);
}

/* Building a code takes as long as decoding a short burst, and the next burst most often has the same. */
static const ldpc_code *code_of(const section *self) {
  static _Thread_local struct {
    const coding *scheme;
    ldpc_code code;
  } built[2];
  size_t lift = lift_for(self->scheme, self->message_bytes), kind = self->scheme == &HEADER_CODING;
  if (built[kind].scheme != self->scheme || built[kind].code.lift != lift) ldpc_init(&built[kind].code, self->scheme->code, lift);
  built[kind].scheme = self->scheme;
  return &built[kind].code;
}

double level_unit(const coding *scheme) { return sqrt(2.0 / 3 * ((1 << scheme->bits_per_cell) - 1)); }

/*
 * Where in the stream of coded bits those of one depth and axis begin. Depth 0 is the sign. The deepest, which
 * noise hits most, gets the start of the codeword, which has the most checks.
 */
static size_t plane_start(const section *self, size_t depth, size_t axis) {
  return (2 * ((depth + 1) % (self->scheme->bits_per_cell / 2)) + axis) * self->cell_count;
}

/* Gray mapping, built from the deepest bit outwards. */
KERNEL void add_depth(const uint8_t *restrict bits, const int8_t *restrict signs, int8_t middle, size_t count,
                      int8_t *restrict levels) {
  for (size_t at = 0; at < count; at++) {
    int8_t flip = (int8_t)(-bits[at] ^ (signs[at] >> 7));
    levels[at] = (int8_t)(((middle + levels[at]) ^ flip) - flip);
  }
}

KERNEL void unpack_bits(const uint8_t *restrict bytes, size_t count, uint8_t *restrict bits) {
  for (size_t at = 0; at < count; at++) {
    for (size_t bit = 0; bit < 8; bit++) bits[8 * at + bit] = bytes[at] >> (7 - bit) & 1;
  }
}

static void map_cells(const section *self, const uint8_t *stream, level_pair *cells) {
  size_t depths = self->scheme->bits_per_cell / 2;
  for (size_t first = 0; first < self->cell_count; first += BATCH) {
    size_t count = smaller(BATCH, self->cell_count - first);
    int8_t levels[2][BATCH] = {{0}};
    for (size_t plane = 2 * depths; plane-- > 0;) {
      size_t depth = plane / 2, start = plane_start(self, depth, plane % 2) + first;
      add_depth(stream + start, scrambler_at(start), (int8_t)(1 << (depths - 1 - depth)), count, levels[plane % 2]);
    }
    for (size_t at = 0; at < count; at++) cells[first + at] = (level_pair){levels[0][at], levels[1][at]};
  }
}

bool section_encode(const section *self, const uint8_t *message, level_pair *cells) {
  const ldpc_code *code = code_of(self);
  size_t message_bits = 8 * self->message_bytes, sent = coded_bits(self->scheme, self->message_bytes);
  size_t stream_bits = self->cell_count * self->scheme->bits_per_cell, padding = CODE_COLUMNS * code->lift - sent;
  uint8_t *bits = calloc(stream_bits + padding, 1);
  if (bits == NULL) return false;
  unpack_bits(message, self->message_bytes, bits);
  bool encoded = ldpc_encode(code, bits);
  /* The padding is not sent, and the codeword repeats until the cells are full. */
  memmove(bits + message_bits, bits + message_bits + padding, sent - message_bits);
  for (size_t done = sent; done < stream_bits; done += sent) memcpy(bits + done, bits, smaller(sent, stream_bits - done));
  map_cells(self, bits, cells);
  free(bits);
  return encoded;
}

KERNEL void split_cells(const soft_cell *restrict cells, size_t count, float *restrict re, float *restrict im,
                        float *restrict scales) {
  for (size_t at = 0; at < count; at++) {
    re[at] = cells[at].re;
    im[at] = cells[at].im;
    scales[at] = 4 * LLR_UNIT * cells[at].certainty;
  }
}

/*
 * The ratio for the sign of each value, from the nearest level on either side, and then the values folded so that
 * the next depth is their sign. Beyond the second level the ratio is too large for its slope to matter.
 */
KERNEL void read_depth(float *restrict values, const float *restrict scales, const int8_t *restrict signs, float middle,
                       size_t count, int16_t *restrict ratios) {
  float outer_slope = middle > 1 ? 0.5f : 0;
  for (size_t at = 0; at < count; at++) {
    float size = fabsf(values[at]), beyond = (size - 2 + fabsf(size - 2)) * outer_slope;
    float ratio = copysignf(lesser((size + beyond) * scales[at] + 0.5f, LLR_LIMIT), values[at]);
    ratios[at] = (int16_t)((int16_t)(int32_t)ratio * signs[at]);
    values[at] = size - middle;
  }
}

static void demap_cells(const section *self, const soft_cell *cells, int16_t *stream) {
  size_t depths = self->scheme->bits_per_cell / 2;
  for (size_t first = 0; first < self->cell_count; first += BATCH) {
    size_t count = smaller(BATCH, self->cell_count - first);
    float values[2][BATCH], scales[BATCH];
    split_cells(cells + first, count, values[0], values[1], scales);
    for (size_t plane = 0; plane < 2 * depths; plane++) {
      size_t depth = plane / 2, start = plane_start(self, depth, plane % 2) + first;
      read_depth(values[plane % 2], scales, scrambler_at(start), (float)(1 << (depths - 1 - depth)), count, stream + start);
    }
  }
}

KERNEL void add_repeat(int16_t *restrict sums, const int16_t *restrict repeat, size_t count) {
  for (size_t at = 0; at < count; at++) {
    int16_t sum = (int16_t)(sums[at] + repeat[at]);
    sums[at] = sum > LLR_LIMIT ? LLR_LIMIT : sum < -LLR_LIMIT ? -LLR_LIMIT : sum;
  }
}

KERNEL void pack_signs(const int16_t *restrict ratios, size_t count, uint8_t *restrict bytes) {
  for (size_t at = 0; at < count; at++) {
    uint16_t byte = 0;
    for (size_t bit = 0; bit < 8; bit++) byte |= (uint16_t)((uint16_t)ratios[8 * at + bit] >> 15 << (7 - bit));
    bytes[at] = (uint8_t)byte;
  }
}

bool section_decode(const section *self, const soft_cell *cells, uint8_t *message) {
  const ldpc_code *code = code_of(self);
  size_t message_bits = 8 * self->message_bytes, sent = coded_bits(self->scheme, self->message_bytes);
  size_t stream_bits = self->cell_count * self->scheme->bits_per_cell, padding = CODE_COLUMNS * code->lift - sent;
  int16_t *ratios = malloc((stream_bits + padding) * sizeof *ratios);
  if (ratios == NULL) return false;
  demap_cells(self, cells, ratios);
  for (size_t done = sent; done < stream_bits; done += sent) add_repeat(ratios, ratios + done, smaller(sent, stream_bits - done));
  memmove(ratios + message_bits + padding, ratios + message_bits, (sent - message_bits) * sizeof *ratios);
  for (size_t at = 0; at < padding; at++) ratios[message_bits + at] = LLR_LIMIT;
  bool decoded = ldpc_decode(code, ratios);
  pack_signs(ratios, self->message_bytes, message);
  free(ratios);
  return decoded;
}
