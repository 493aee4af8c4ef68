/*
 * Layered belief propagation in 16 bits, with one check in each lane. What a check tells a bit rests on the two least
 * certain of its other bits, which is nearly as good as all of them.
 */
#include <stdlib.h>
#include <string.h>

#include "dsp/simd.h"
#include "waveforms/ofdm/ldpc.h"

#define MAX_ITERATIONS 60
/* It gives up after this many iterations that mend too few checks. */
#define PATIENCE 6
#define PROGRESS 0.985

#define WIDTH (2 * LANES)
typedef int16_t shorts __attribute__((vector_size(2 * WIDTH), aligned(2), may_alias));
#define SHORTS_AT(pointer) (*(shorts *)(pointer))

/* C has no vector minimum, but the compiler makes one instruction of these loops. */
#define EACH_LANE(result, expression)                                                                \
  do {                                                                                               \
    shorts lanes_;                                                                                   \
    _Pragma("GCC unroll 1") for (int at = 0; at < WIDTH; at++) lanes_[at] = (int16_t)(expression);   \
    (result) = lanes_;                                                                               \
  } while (0)
#define LOWER(result, a, b) EACH_LANE(result, (a)[at] < (b)[at] ? (a)[at] : (b)[at])
#define HIGHER(result, a, b) EACH_LANE(result, (a)[at] > (b)[at] ? (a)[at] : (b)[at])
#define MAGNITUDE(result, a) EACH_LANE(result, abs((a)[at]))

typedef struct {
  const ldpc_code *code;
  /* The lift, rounded up to whole vectors. The spare lanes start at 0, and so stay there. */
  size_t stride;
  /* Each column stays turned by the shift of the row that used it last. */
  int16_t *columns[CODE_COLUMNS], *spare;
  size_t turns[CODE_COLUMNS];
  int16_t *messages;
} decoder;

/* The certainty of the sum of two bits, where *least <= *other. ln(1 + exp(-x)) is taken as a straight line. */
KERNEL_INLINE void combine(shorts *result, const shorts *least, const shorts *other) {
  const shorts zero = {0};
  shorts near = (5 * LLR_UNIT / 2 - (*other - *least)) >> 2, far = (5 * LLR_UNIT / 2 - (*other + *least)) >> 2;
  HIGHER(near, near, zero);
  HIGHER(far, far, zero);
  *result = *least - near + far;
}

/* Updates one row's messages and the ratios of its bits. Returns how many of its checks were in doubt. */
KERNEL size_t update_row(int16_t *const *columns, size_t count, int16_t *messages, size_t stride, bool is_first) {
  const shorts zero = {0};
  shorts failures = zero;
  for (size_t first = 0; first < stride; first += WIDTH, messages += count * WIDTH) {
    shorts inputs[MAX_ROW_EDGES], signs = zero, least = zero + LLR_LIMIT, second = least, third = least;
    for (size_t edge = 0; edge < count; edge++) {
      shorts input = SHORTS_AT(columns[edge] + first), size, beaten;
      if (!is_first) input -= SHORTS_AT(messages + edge * WIDTH);
      inputs[edge] = input;
      signs ^= input;
      MAGNITUDE(size, input);
      HIGHER(beaten, size, second);
      LOWER(third, third, beaten);
      HIGHER(beaten, size, least);
      LOWER(second, second, beaten);
      LOWER(least, least, size);
    }
    shorts to_least, to_second, to_others;
    combine(&to_least, &second, &third);
    combine(&to_second, &least, &third);
    combine(&to_others, &least, &second);
    for (size_t edge = 0; edge < count; edge++) {
      shorts input = inputs[edge], size, negative = (input ^ signs) >> 15;
      MAGNITUDE(size, input);
      shorts certainty = to_others ^ ((to_others ^ to_second) & (size == second));
      certainty ^= (certainty ^ to_least) & (size == least);
      shorts message = (certainty ^ negative) - negative;
      SHORTS_AT(messages + edge * WIDTH) = message;
      SHORTS_AT(columns[edge] + first) = input + message;
    }
    failures -= signs >> 15;
  }
  size_t total = 0;
  for (int lane = 0; lane < WIDTH; lane++) total += (uint16_t)failures[lane];
  return total;
}

static size_t turn_still_needed(const decoder *self, code_edge edge) {
  size_t turn = self->turns[edge.column];
  return edge.shift >= turn ? edge.shift - turn : edge.shift + self->code->lift - turn;
}

static void copy_turned(int16_t *to, const int16_t *from, size_t turn, size_t lift) {
  memcpy(to, from + turn, (lift - turn) * sizeof *to);
  memcpy(to + lift - turn, from, turn * sizeof *to);
}

/* Lines the edge's column up with its row's checks. */
static int16_t *turn_column(decoder *self, code_edge edge) {
  size_t turn = turn_still_needed(self, edge), lift = self->code->lift;
  int16_t *old = self->columns[edge.column], *turned = self->spare;
  if (turn == 0) return old;
  copy_turned(turned, old, turn, lift);
  self->spare = old;
  self->turns[edge.column] = edge.shift;
  return self->columns[edge.column] = turned;
}

static size_t iterate(decoder *self, bool is_first) {
  size_t failures = 0;
  int16_t *messages = self->messages, *columns[MAX_ROW_EDGES];
  for (const code_row *row = self->code->rows; row < self->code->rows + self->code->row_count; row++) {
    for (size_t edge = 0; edge < row->count; edge++) columns[edge] = turn_column(self, row->edges[edge]);
    failures += update_row(columns, row->count, messages, self->stride, is_first);
    messages += row->count * self->stride;
  }
  return failures;
}

KERNEL void add_signs(int16_t *restrict sums, const int16_t *restrict ratios, size_t turn, size_t lift) {
  for (size_t index = 0; index < lift - turn; index++) sums[index] ^= ratios[turn + index];
  for (size_t index = 0; index < turn; index++) sums[lift - turn + index] ^= ratios[index];
}

KERNEL bool any_negative(const int16_t *values, size_t count) {
  int16_t signs = 0;
  for (size_t index = 0; index < count; index++) signs |= values[index];
  return signs < 0;
}

static bool all_checks_hold(const decoder *self) {
  size_t lift = self->code->lift;
  int16_t *sums = self->spare;
  for (const code_row *row = self->code->rows; row < self->code->rows + self->code->row_count; row++) {
    memset(sums, 0, lift * sizeof *sums);
    for (const code_edge *edge = row->edges; edge < row->edges + row->count; edge++) {
      add_signs(sums, self->columns[edge->column], turn_still_needed(self, *edge), lift);
    }
    if (any_negative(sums, lift)) return false;
  }
  return true;
}

static bool converge(decoder *self) {
  double fewest = 1e9;
  for (int iteration = 0, stalled = 0; iteration < MAX_ITERATIONS && stalled < PATIENCE; iteration++) {
    double failures = (double)iterate(self, iteration == 0);
    if (all_checks_hold(self)) return true;
    stalled = failures < PROGRESS * fewest ? 0 : stalled + 1;
    if (stalled == 0) fewest = failures;
  }
  return false;
}

bool ldpc_decode(const ldpc_code *code, int16_t *ratios) {
  size_t lift = code->lift, stride = (lift + WIDTH - 1) / WIDTH * WIDTH, edges = 0;
  for (size_t row = 0; row < code->row_count; row++) edges += code->rows[row].count;
  /* glibc's aligned_alloc cannot reuse its own block for the same size, so the heap would grow by megabytes a burst. */
  char *block = malloc((CODE_COLUMNS + 1 + edges) * stride * sizeof(int16_t) + sizeof(shorts));
  if (block == NULL) return false;
  int16_t *memory = (int16_t *)(block + sizeof(shorts) - (uintptr_t)block % sizeof(shorts));
  for (size_t column = 1; column <= CODE_COLUMNS + 1; column++) SHORTS_AT(memory + column * stride - WIDTH) = (shorts){0};
  decoder self = {.code = code, .stride = stride, .messages = memory + (CODE_COLUMNS + 1) * stride};
  self.spare = memory + CODE_COLUMNS * stride;
  for (size_t column = 0; column < CODE_COLUMNS; column++) {
    self.columns[column] = memcpy(memory + column * stride, ratios + column * lift, lift * sizeof *ratios);
  }
  bool solved = all_checks_hold(&self) || converge(&self);
  for (size_t column = 0; column < code->message_columns; column++) {
    copy_turned(ratios + column * lift, self.columns[column], lift - self.turns[column], lift);
  }
  free(block);
  return solved;
}
