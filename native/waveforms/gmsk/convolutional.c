#include "waveforms/gmsk/convolutional.h"

#include <string.h>

#define STATES (1u << CONVOLUTIONAL_TAIL_BITS)
#define OUTPUTS (1u << CONVOLUTIONAL_GENERATORS)
#define UNREACHED (INT32_MAX / 2)

static const unsigned GENERATORS[CONVOLUTIONAL_GENERATORS] = {0117, 0127, 0155, 0171};

/* `history` holds the last seven bits, the newest lowest. Bit n of the result is generator n's. */
static unsigned output_of(unsigned history) {
  unsigned output = 0;
  for (unsigned generator = 0; generator < CONVOLUTIONAL_GENERATORS; generator++) {
    output |= (unsigned)__builtin_parity(history & GENERATORS[generator]) << generator;
  }
  return output;
}

void convolutional_encode(const uint8_t *bits, size_t count, uint8_t *coded) {
  size_t steps = count + CONVOLUTIONAL_TAIL_BITS;
  unsigned history = 0;
  for (size_t step = 0; step < steps; step++) {
    history = history << 1 | (step < count ? bits[step] : 0);
    unsigned output = output_of(history);
    for (unsigned generator = 0; generator < CONVOLUTIONAL_GENERATORS; generator++) {
      coded[generator * steps + step] = output >> generator & 1;
    }
  }
}

static void price_outputs(const soft_bit *coded, size_t steps, int32_t *prices) {
  prices[0] = 0;
  for (unsigned generator = 0; generator < CONVOLUTIONAL_GENERATORS; generator++) {
    unsigned bit = 1u << generator;
    for (unsigned lower = 0; lower < bit; lower++) prices[bit + lower] = prices[lower] + coded[generator * steps];
  }
}

/* Viterbi's algorithm. */
void convolutional_decode(const soft_bit *coded, size_t count, uint64_t *decisions, uint8_t *bits) {
  size_t steps = count + CONVOLUTIONAL_TAIL_BITS;
  unsigned outputs[2 * STATES];
  int32_t costs[STATES], next_costs[STATES], prices[OUTPUTS];
  for (unsigned history = 0; history < 2 * STATES; history++) outputs[history] = output_of(history);
  for (unsigned state = 0; state < STATES; state++) costs[state] = state == 0 ? 0 : UNREACHED;

  for (size_t step = 0; step < steps; step++) {
    price_outputs(coded + step, steps, prices);
    decisions[step] = 0;
    for (unsigned state = 0; state < STATES; state++) {
      int32_t after_zero = costs[state >> 1] + prices[outputs[state]];
      int32_t after_one = costs[(state + STATES) >> 1] + prices[outputs[state + STATES]];
      next_costs[state] = after_one < after_zero ? after_one : after_zero;
      decisions[step] |= (uint64_t)(after_one < after_zero) << state;
    }
    memcpy(costs, next_costs, sizeof costs);
  }

  unsigned state = 0;
  for (size_t step = steps; step-- > 0;) {
    if (step < count) bits[step] = state & 1;
    state = (state + (decisions[step] >> state & 1 ? STATES : 0)) >> 1;
  }
}
