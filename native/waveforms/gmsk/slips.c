/*
 * Inverting everything after some place inverts each check that has an odd number of bits there. So a few
 * likely places give each check a mask, and one Walsh-Hadamard transform scores every choice among them.
 */
#include "waveforms/gmsk/slips.h"

#include <stdlib.h>

#include "dsp/scalars.h"

#define MAX_PLACES 12
#define BLOCK_SYMBOLS 16
#define MAX_BLOCKS (2 * MAX_BLOCK_BITS / BLOCK_SYMBOLS + 1)
/* One fade should take up one place. */
#define SPACING_BLOCKS 16
/* What the checks must gain, as a log-likelihood, for each slip. */
#define SLIP_COST 1.5f
/* Of the agreement that the soft bits promise. Less than this means that one sure bit in ten is wrong. */
#define LEAST_AGREEMENT 0.15f

/*
 * The first encoder sends parity at even steps, and there p(1 + D^4 + D^6) = u(1 + D + ... + D^6).
 * These are that check's places in the code, counted from its oldest step's bit.
 */
static const size_t CHECK_BITS[] = {0, 1, 2, 4, 5, 6, 8, 10, 12, 13};
#define CHECK_SPAN 14
#define CHECK_STRIDE 4

/* Gives each block a bit for every one of the least certain places that lies at or before it. */
static unsigned mark_places(const soft_bit *body, size_t block_count, uint16_t *masks) {
  int certainties[MAX_BLOCKS] = {0};
  for (size_t block = 0; block < block_count; block++) {
    for (int index = 0; index < BLOCK_SYMBOLS; index++) certainties[block] += abs(*body++);
  }
  unsigned count = 0;
  for (; count < MAX_PLACES; count++) {
    size_t weakest = 0;
    for (size_t block = 1; block < block_count; block++) {
      if (certainties[block] < certainties[weakest]) weakest = block;
    }
    if (certainties[weakest] >= BLOCK_SYMBOLS * SOFT_BIT_LIMIT) break;
    for (size_t block = 0; block <= block_count; block++) {
      if (block >= weakest) masks[block] |= (uint16_t)(1u << count);
      if (block + SPACING_BLOCKS > weakest && block < weakest + SPACING_BLOCKS) certainties[block] = INT32_MAX;
    }
  }
  return count;
}

static unsigned best_choice(float *scores, unsigned place_count) {
  unsigned size = 1u << place_count, best = 0;
  for (unsigned half = 1; half < size; half *= 2) {
    for (unsigned first = 0; first < size; first += 2 * half) {
      for (unsigned index = first; index < first + half; index++) {
        float kept = scores[index], inverted = scores[index + half];
        scores[index] = kept + inverted;
        scores[index + half] = kept - inverted;
      }
    }
  }
  for (unsigned choice = 1; choice < size; choice++) {
    scores[choice] -= SLIP_COST * (float)__builtin_popcount(choice);
    if (scores[choice] > scores[best]) best = choice;
  }
  return best;
}

/* tanh of half the log-likelihood ratio, roughly. */
static float expectation(soft_bit value) { return within(value * (1.0f / (3 * SOFT_BIT_SCALE)), 1); }

bool mend_slips(soft_bit *received, size_t byte_count) {
  size_t count = body_symbols(byte_count), checked_count = 16 * (byte_count + CRC_BYTES);
  soft_bit *body = received + HEADER_SYMBOLS, *coded = malloc(count * sizeof *coded);
  uint16_t *places = malloc(count * sizeof *places), masks[MAX_BLOCKS + 1] = {0};
  bool has_hope = true;
  if (coded != NULL && places != NULL) {
    unsigned place_count = mark_places(body, count / BLOCK_SYMBOLS, masks);
    float scores[1u << MAX_PLACES] = {0}, expected = 0;
    gather_body(received, byte_count, coded, places);
    for (size_t first = 0; first + CHECK_SPAN <= checked_count; first += CHECK_STRIDE) {
      float agreement = 1;
      unsigned mask = 0;
      for (size_t bit = 0; bit < sizeof CHECK_BITS / sizeof *CHECK_BITS; bit++) {
        agreement *= expectation(coded[first + CHECK_BITS[bit]]);
        mask ^= masks[places[first + CHECK_BITS[bit]] / BLOCK_SYMBOLS];
      }
      scores[mask] += agreement;
      expected += agreement * agreement;
    }
    unsigned slips = best_choice(scores, place_count);
    has_hope = scores[slips] > LEAST_AGREEMENT * expected - 3 * sqrtf(expected);
    for (size_t index = 0; index < count; index++) {
      if (__builtin_parity(masks[index / BLOCK_SYMBOLS] & slips)) body[index] = (soft_bit)-body[index];
    }
  }
  free(coded);
  free(places);
  return has_hope;
}
