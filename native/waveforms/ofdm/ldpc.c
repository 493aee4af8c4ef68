/* Builds the code's graph as docs/reference/fast-format.md says, and encodes. */
#include "waveforms/ofdm/ldpc.h"

#include <stdlib.h>
#include <string.h>

#include "dsp/simd.h"

#define SEED 0x5A55C0DEu
#define LIGHT_DEGREE 3
#define MAX_COLUMN_EDGES 12
#define NO_EDGE (-1)

typedef struct {
  ldpc_code *code;
  uint32_t random;
  int32_t shifts[MAX_CODE_ROWS][CODE_COLUMNS];
} builder;

static void add_edge(builder *self, size_t row, size_t column, size_t shift) {
  code_row *edges = &self->code->rows[row];
  edges->edges[edges->count++] = (code_edge){(uint32_t)column, (uint32_t)shift};
  self->shifts[row][column] = (int32_t)shift;
}

/*
 * Each edge of a column has its own band of rows, since edges in neighbouring rows would make a small weak code of
 * their own. This is the band's first row with the fewest edges, counting on from a random one.
 */
static size_t choose_row(builder *self, size_t edge, size_t degree) {
  const ldpc_code *code = self->code;
  size_t first = edge * code->row_count / degree, count = (edge + 1) * code->row_count / degree - first;
  size_t start = next_random(&self->random) % count, chosen = first + start;
  for (size_t step = 1; step < count; step++) {
    size_t row = first + (start + step) % count;
    if (code->rows[row].count < code->rows[chosen].count) chosen = row;
  }
  return chosen;
}

/*
 * Whether the edge would close a short loop, which misleads the decoder: two checks that share two bits, or two
 * checks of one bit that the chain of parity bits joins as well.
 */
static bool closes_loop(const builder *self, size_t row, size_t column, int32_t shift, const size_t *column_rows,
                        size_t count) {
  const code_row *edges = &self->code->rows[row];
  int32_t lift = (int32_t)self->code->lift;
  for (size_t other = 0; other < count; other++) {
    const int32_t *shifts = self->shifts[column_rows[other]];
    if (shifts[column] == shift) return true;
    for (const code_edge *edge = edges->edges; edge < edges->edges + edges->count; edge++) {
      if (shifts[edge->column] == NO_EDGE) continue;
      if ((shift - shifts[column] + shifts[edge->column] - (int32_t)edge->shift) % lift == 0) return true;
    }
  }
  return false;
}

static void add_parity_columns(builder *self) {
  size_t first = self->code->message_columns, rows = self->code->row_count;
  add_edge(self, 0, first, 1);
  add_edge(self, rows / 2, first, 0);
  add_edge(self, rows - 1, first, 1);
  for (size_t row = 1; row < rows; row++) {
    size_t shift = next_random(&self->random) % self->code->lift;
    add_edge(self, row - 1, first + row, shift);
    add_edge(self, row, first + row, shift);
  }
}

static void add_message_column(builder *self, size_t column, size_t degree) {
  size_t lift = self->code->lift, rows[MAX_COLUMN_EDGES];
  for (size_t edge = 0; edge < degree; edge++) {
    rows[edge] = choose_row(self, edge, degree);
    size_t shift = next_random(&self->random) % lift;
    for (size_t tries = 0; tries < lift && closes_loop(self, rows[edge], column, (int32_t)shift, rows, edge); tries++) {
      shift = (shift + 1) % lift;
    }
    add_edge(self, rows[edge], column, shift);
  }
}

void ldpc_init(ldpc_code *self, code_shape shape, size_t lift) {
  *self = (ldpc_code){.lift = lift, .message_columns = shape.message_columns};
  self->row_count = CODE_COLUMNS - self->message_columns;
  builder graph = {.code = self, .random = SEED};
  memset(graph.shifts, NO_EDGE, sizeof graph.shifts);
  add_parity_columns(&graph);
  for (size_t column = 0; column < shape.message_columns; column++) {
    add_message_column(&graph, column, column < shape.heavy_columns ? shape.heavy_degree : LIGHT_DEGREE);
  }
}

/* sums[z] ^= bits[(z + shift) mod lift] */
KERNEL void add_shifted(uint8_t *restrict sums, const uint8_t *restrict bits, size_t shift, size_t lift) {
  for (size_t index = 0; index < lift - shift; index++) sums[index] ^= bits[shift + index];
  for (size_t index = 0; index < shift; index++) sums[lift - shift + index] ^= bits[index];
}

bool ldpc_encode(const ldpc_code *self, uint8_t *codeword) {
  size_t lift = self->lift, first = self->message_columns;
  uint8_t *sums = calloc(self->row_count, lift);
  if (sums == NULL) return false;
  memset(codeword + first * lift, 0, self->row_count * lift);
  /* In the sum of all rows, every parity column but the first cancels. */
  for (size_t row = 0; row < self->row_count; row++) {
    for (const code_edge *edge = self->rows[row].edges; edge < self->rows[row].edges + self->rows[row].count; edge++) {
      if (edge->column < first) add_shifted(sums + row * lift, codeword + edge->column * lift, edge->shift, lift);
    }
    add_shifted(codeword + first * lift, sums + row * lift, 0, lift);
  }
  /* Each row then leaves one column unknown. */
  for (size_t row = 0; row + 1 < self->row_count; row++) {
    size_t unknown = first + row + 1, shift = 0;
    for (const code_edge *edge = self->rows[row].edges; edge < self->rows[row].edges + self->rows[row].count; edge++) {
      if (edge->column == unknown) shift = edge->shift;
      else if (edge->column >= first) add_shifted(sums + row * lift, codeword + edge->column * lift, edge->shift, lift);
    }
    add_shifted(codeword + unknown * lift, sums + row * lift, lift - shift, lift);
  }
  free(sums);
  return true;
}
