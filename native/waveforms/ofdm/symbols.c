#include "waveforms/ofdm/symbols.h"

#include <math.h>
#include <stdlib.h>

static bool encode(coded_section *self, section layout, const uint8_t *message) {
  *self = (coded_section){layout, malloc(layout.cell_count * sizeof *self->cells), 0};
  return self->cells != NULL && section_encode(&layout, message, self->cells);
}

static bool encode_body(symbol_source *self, const burst_header *header, const uint8_t *bytes) {
  size_t count = body_bytes(header);
  if (count == 0) return true;
  uint8_t *message = malloc(count);
  if (message == NULL) return false;
  memcpy(message, bytes + BEACON_BYTES, count - CRC_BYTES);
  write_crc(bytes, header->byte_count, message + count - CRC_BYTES);
  bool encoded = encode(&self->body, body_section(&self->shape, header), message);
  free(message);
  return encoded;
}

bool symbol_source_init(symbol_source *self, const numerology *shape, const burst_header *header, const uint8_t *bytes) {
  *self = (symbol_source){.shape = *shape, .symbol_count = TONE_SYMBOLS + burst_rows(shape, header)};
  uint8_t message[HEADER_BYTES];
  pack_header(header, message);
  return encode(&self->header, header_section(shape), message) && encode_body(self, header, bytes);
}

void symbol_source_release(symbol_source *self) {
  free(self->header.cells);
  free(self->body.cells);
}

static void write_pilots(const numerology *shape, size_t row, iq carriers) {
  const int8_t *signs = scrambler_at(row * shape->pilots);
  for (size_t pilot = 0, carrier = first_pilot(row); pilot < shape->pilots; pilot++, carrier += PILOT_SPACING) {
    carriers.re[carrier] = signs[pilot];
    carriers.im[carrier] = 0;
  }
}

void sync_row(const numerology *shape, size_t row, iq carriers) {
  const int8_t *signs = scrambler_at(2 * row * shape->carriers);
  for (size_t carrier = 0; carrier < shape->carriers; carrier++) {
    carriers.re[carrier] = (float)M_SQRT1_2 * signs[2 * carrier];
    carriers.im[carrier] = (float)M_SQRT1_2 * signs[2 * carrier + 1];
  }
  write_pilots(shape, row, carriers);
}

static void data_row(const numerology *shape, size_t row, coded_section *source, iq carriers) {
  float scale = (float)(1 / level_unit(source->layout.scheme));
  size_t place = source->place, pilot = first_pilot(row);
  for (size_t group = 0; group < shape->carriers; group += PILOT_SPACING) {
    for (size_t cell = 0; cell < PILOT_SPACING - 1; cell++, place = next_place(&source->layout, place)) {
      level_pair levels = source->cells[place];
      carriers.re[group + cell + (cell >= pilot)] = scale * levels.re;
      carriers.im[group + cell + (cell >= pilot)] = scale * levels.im;
    }
  }
  source->place = place;
  write_pilots(shape, row, carriers);
}

static void tone_symbol(const numerology *shape, size_t symbol, iq carriers) {
  iq_clear(carriers, shape->carriers);
  for (size_t tone = 0; tone < TONE_COUNT; tone++) {
    double complex cell = sqrt((double)shape->carriers / TONE_COUNT) * tone_cell(shape, tone, symbol);
    ptrdiff_t carrier = (ptrdiff_t)shape->carriers / 2 + tone_bin(shape, tone);
    carriers.re[carrier] = (float)creal(cell);
    carriers.im[carrier] = (float)cimag(cell);
  }
}

void next_symbol(symbol_source *self, iq carriers) {
  size_t symbol = self->next_symbol++, row = symbol - TONE_SYMBOLS;
  if (symbol < TONE_SYMBOLS) tone_symbol(&self->shape, symbol, carriers);
  else if (symbol >= self->symbol_count) iq_clear(carriers, self->shape.carriers);
  else if (row < SYNC_ROWS) sync_row(&self->shape, row, carriers);
  else data_row(&self->shape, row, row < HEAD_ROWS ? &self->header : &self->body, carriers);
}

void carriers_to_bins(const numerology *shape, iq carriers, size_t size, iq bins) {
  size_t half = shape->carriers / 2;
  iq_copy(bins, iq_at(carriers, half), half);
  iq_clear(iq_at(bins, half), size - 2 * half);
  iq_copy(iq_at(bins, size - half), carriers, half);
}

void bins_to_carriers(const numerology *shape, iq bins, iq carriers) {
  size_t half = shape->carriers / 2;
  iq_copy(carriers, iq_at(bins, shape->size - half), half);
  iq_copy(iq_at(carriers, half), bins, half);
}
