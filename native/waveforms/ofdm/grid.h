#ifndef SASS_OFDM_GRID_H
#define SASS_OFDM_GRID_H

#include <stdlib.h>

#include "dsp/iq.h"
#include "waveforms/ofdm/format.h"

/* Lines of complex values. Each is padded with zeros to `stride`, so that loops need no remainder. */
typedef struct {
  float *values;
  size_t stride;
} table;

static inline iq line_of(table lines, size_t line) {
  return (iq){lines.values + 2 * line * lines.stride, lines.values + (2 * line + 1) * lines.stride};
}

/* Its values are NULL if memory is short. */
static inline table table_create(size_t lines, size_t stride) { return (table){calloc(2 * lines * stride, sizeof(float)), stride}; }

static inline size_t rounded_up(size_t count, size_t unit) { return (count + unit - 1) / unit * unit; }
static inline size_t triples_in(size_t rows) { return (rows + 2) / 3; }
static inline size_t carrier_stride(const numerology *shape) { return rounded_up(shape->carriers, 8); }
/* Whole vectors, and whole groups of three columns. */
#define COLUMN_RUN 24
static inline size_t column_stride(const numerology *shape) { return rounded_up(3 * shape->pilots, COLUMN_RUN); }

/* What has been heard of a burst. */
typedef struct {
  const numerology *shape;
  size_t row_count;
  /* A line for each row. */
  table cells;
  /* A line for each triple, with the pilots' signs removed. Column c is carrier 3 c + 1, from the triple's row c mod 3. */
  table pilots;
} grid;

#endif
