#include "waveforms/gmsk/turbo.h"

#include <math.h>
#include <stdlib.h>

#include "waveforms/gmsk/trellis.h"

#define GOLDEN_FRACTION 0x9E3779B9u
#define MAX_ITERATIONS 20

static uint32_t xorshift(uint32_t state) {
  state ^= state << 13;
  state ^= state >> 17;
  return state ^ state << 5;
}

/*
 * Steps of the golden ratio round a circle keep neighbours far apart at every length. The dither breaks
 * their regularity, which would otherwise repeat each light codeword all along the block.
 */
uint16_t *turbo_order(size_t count) {
  uint16_t *order = malloc(count * sizeof *order);
  uint16_t *keys = calloc(2 * count + 1, sizeof *keys);
  if (order == NULL || keys == NULL) {
    free(order);
    free(keys);
    return NULL;
  }
  uint16_t *places = keys + count;
  uint32_t random = 1, dither_width = (uint32_t)sqrt((double)count);
  for (uint32_t index = 0; index < count; index++) {
    random = xorshift(random);
    uint32_t golden = (uint32_t)((uint64_t)(index * GOLDEN_FRACTION) * count >> 32);
    keys[index] = (uint16_t)((golden + random % dither_width) % (uint32_t)count);
    places[keys[index] + 1]++;
  }
  for (size_t key = 1; key < count; key++) places[key] += places[key - 1];
  for (size_t index = 0; index < count; index++) order[places[keys[index]]++] = (uint16_t)index;
  free(keys);
  return order;
}

/* Each step sends its bit and one parity bit: the first encoder's at even steps, the second's at odd. */
void turbo_encode(const uint8_t *bits, size_t count, const uint16_t *order, uint8_t *coded) {
  unsigned states[2] = {0, 0};
  for (size_t step = 0; step < count; step++) {
    unsigned first = trellis_step(&states[0], bits[step]);
    unsigned second = trellis_step(&states[1], bits[order[step]]);
    *coded++ = bits[step];
    *coded++ = (uint8_t)(step % 2 == 0 ? first : second);
  }
  for (size_t encoder = 0; encoder < 2; encoder++) {
    for (size_t step = 0; step < TURBO_TAIL_STEPS; step++) {
      unsigned bit = trellis_feedback(states[encoder]);
      *coded++ = (uint8_t)bit;
      *coded++ = (uint8_t)trellis_step(&states[encoder], bit);
    }
  }
}

/* What the decoder of one encoder works on, in that encoder's order. */
typedef struct {
  soft_bit *systematic, *parity, *prior, *extrinsic;
} constituent;

static constituent gather(const soft_bit *coded, size_t count, const uint16_t *order, soft_bit *memory) {
  size_t steps = count + TURBO_TAIL_STEPS, encoder = order != NULL;
  constituent part = {memory, memory + steps, memory + 2 * steps, memory + 3 * steps};
  for (size_t step = 0; step < count; step++) {
    part.prior[step] = part.systematic[step] = coded[2 * (order != NULL ? order[step] : step)];
    part.parity[step] = step % 2 == encoder ? coded[2 * step + 1] : 0;
  }
  const soft_bit *tail = coded + 2 * (count + encoder * TURBO_TAIL_STEPS);
  for (size_t step = count; step < steps; step++) {
    part.prior[step] = *tail++;
    part.parity[step] = *tail++;
  }
  return part;
}

static bool iterate(const constituent parts[2], size_t count, const uint16_t *order, void *scratch,
                    turbo_check *check, void *context) {
  constituent first = parts[0], second = parts[1];
  uint8_t *bits = scratch;
  for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    trellis_decode(first.prior, first.parity, count + TURBO_TAIL_STEPS, scratch, first.extrinsic);
    for (size_t step = 0; step < count; step++) bits[step] = first.prior[step] + first.extrinsic[step] < 0;
    if (check(bits, count, context)) return true;
    for (size_t step = 0; step < count; step++) {
      second.prior[step] = (soft_bit)(second.systematic[step] + first.extrinsic[order[step]]);
    }
    trellis_decode(second.prior, second.parity, count + TURBO_TAIL_STEPS, scratch, second.extrinsic);
    for (size_t step = 0; step < count; step++) {
      first.prior[order[step]] = (soft_bit)(second.systematic[step] + second.extrinsic[step]);
    }
  }
  return false;
}

bool turbo_decode(const soft_bit *coded, size_t count, const uint16_t *order, turbo_check *check, void *context) {
  size_t steps = count + TURBO_TAIL_STEPS;
  soft_bit *memory = malloc(8 * steps * sizeof *memory);
  void *scratch = malloc(TRELLIS_SCRATCH_BYTES(steps));
  bool accepted = false;
  if (memory != NULL && scratch != NULL) {
    constituent parts[2] = {gather(coded, count, NULL, memory), gather(coded, count, order, memory + 4 * steps)};
    accepted = iterate(parts, count, order, scratch, check, context);
  }
  free(memory);
  free(scratch);
  return accepted;
}
