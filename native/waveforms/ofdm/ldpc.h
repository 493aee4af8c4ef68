#ifndef SASS_OFDM_LDPC_H
#define SASS_OFDM_LDPC_H

/*
 * A quasi-cyclic repeat-accumulate code of any length. A codeword is CODE_COLUMNS columns of `lift` bits: the
 * message, padded with zeros, and then the parity. Each row of the graph stands for `lift` checks.
 */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define CODE_COLUMNS 72
#define MAX_CODE_ROWS 64
#define MAX_ROW_EDGES 16
/* A log-likelihood ratio of 1, which favours a 0 bit. */
#define LLR_UNIT 16
#define LLR_LIMIT 1000

/* The first heavy_columns of the message's columns have heavy_degree edges each, and the others 3. */
typedef struct {
  unsigned message_columns, heavy_columns, heavy_degree;
} code_shape;

/* Check z of the row covers bit (z + shift) mod lift of the column. */
typedef struct {
  uint32_t column, shift;
} code_edge;

typedef struct {
  size_t count;
  code_edge edges[MAX_ROW_EDGES];
} code_row;

typedef struct {
  size_t lift, message_columns, row_count;
  code_row rows[MAX_CODE_ROWS];
} ldpc_code;

static inline uint32_t next_random(uint32_t *state) {
  *state ^= *state << 13;
  *state ^= *state >> 17;
  *state ^= *state << 5;
  return *state;
}

void ldpc_init(ldpc_code *self, code_shape shape, size_t lift);

/* Fills in the parity of a codeword stored one bit a byte. False if memory is short. */
bool ldpc_encode(const ldpc_code *self, uint8_t *codeword);

/*
 * Improves the ratios of a codeword's bits, which must be within LLR_LIMIT, until every check holds. Only their
 * signs mean anything afterwards. False if it gives up, or if memory is short.
 */
bool ldpc_decode(const ldpc_code *self, int16_t *ratios);

#endif
