#ifndef SASS_OFDM_SECTION_H
#define SASS_OFDM_SECTION_H

/* The header and the body are each a section: one codeword, scrambled, mapped to QAM and spread over its cells. */
#include "waveforms/ofdm/format.h"

typedef struct {
  const coding *scheme;
  size_t message_bytes, cell_count;
  /* Cell p on the air is the section's cell (p stride) mod cell_count. */
  size_t stride;
} section;

/* Levels are odd whole numbers, so neighbours lie 2 apart. */
typedef struct {
  int8_t re, im;
} level_pair;

/* What was heard of a cell, in levels, and the inverse of the noise's power in the same unit. */
typedef struct {
  float re, im, certainty;
} soft_cell;

section header_section(const numerology *shape);
section body_section(const numerology *shape, const burst_header *header);

static inline size_t next_place(const section *self, size_t place) {
  return place + self->stride - (place + self->stride >= self->cell_count ? self->cell_count : 0);
}

/* The level of a cell with a power of 1. */
double level_unit(const coding *scheme);

/* Cells are in the section's own order. Both are false if memory is short, and decoding also if it fails. */
bool section_encode(const section *self, const uint8_t *message, level_pair *cells);
bool section_decode(const section *self, const soft_cell *cells, uint8_t *message);

#endif
