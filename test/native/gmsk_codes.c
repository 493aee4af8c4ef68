/* The vectorised trellis against a plain one in wide integers, and both codes through noise. */
#include <string.h>

#include "waveforms/gmsk/format.h"
#include "waveforms/gmsk/trellis.h"
#include "waveforms/gmsk/turbo.h"
#include "gmsk_check.h"

#define STEPS 300
#define FAR 1000000

static int smaller(int first, int second) { return first < second ? first : second; }

static void decode_plainly(const soft_bit *prior, const soft_bit *parity, int *extrinsic) {
  static int before[STEPS + 1][TRELLIS_STATES], after[STEPS + 1][TRELLIS_STATES];
  for (size_t step = 0; step <= STEPS; step++) {
    for (size_t state = 0; state < TRELLIS_STATES; state++) before[step][state] = after[step][state] = FAR;
  }
  before[0][0] = after[STEPS][0] = 0;
  for (size_t step = 0; step < STEPS; step++) {
    for (unsigned branch = 0; branch < 2 * TRELLIS_STATES; branch++) {
      unsigned from = branch / 2, to = from;
      int bit = branch % 2, odd = (int)trellis_step(&to, (unsigned)bit);
      before[step + 1][to] = smaller(before[step + 1][to], before[step][from] + bit * prior[step] + odd * parity[step]);
    }
  }
  for (size_t step = STEPS; step-- > 0;) {
    int best[2] = {FAR, FAR};
    for (unsigned branch = 0; branch < 2 * TRELLIS_STATES; branch++) {
      unsigned from = branch / 2, to = from;
      int bit = branch % 2, onward = (int)trellis_step(&to, (unsigned)bit) * parity[step];
      onward += after[step + 1][to];
      after[step][from] = smaller(after[step][from], onward + bit * prior[step]);
      best[bit] = smaller(best[bit], before[step][from] + onward);
    }
    int margin = best[1] - best[0];
    extrinsic[step] = -smaller(-smaller(margin - margin / 4, EXTRINSIC_LIMIT), EXTRINSIC_LIMIT);
  }
}

/* With inputs pinned to their limits, the sums come nearest to overflowing 16 bits. */
static void check_trellis(bool pinned) {
  soft_bit prior[STEPS], parity[STEPS], extrinsic[STEPS];
  int expected[STEPS];
  for (size_t step = 0; step < STEPS; step++) {
    int limit = SOFT_BIT_LIMIT + (step < STEPS - TURBO_TAIL_STEPS ? EXTRINSIC_LIMIT : 0);
    prior[step] = (soft_bit)(pinned ? copysign(limit, uniform(1)) : uniform(200));
    parity[step] = (soft_bit)(pinned ? copysign(SOFT_BIT_LIMIT, uniform(1)) : uniform(100));
  }
  void *scratch = malloc(TRELLIS_SCRATCH_BYTES(STEPS));
  trellis_decode(prior, parity, STEPS, scratch, extrinsic);
  decode_plainly(prior, parity, expected);
  for (size_t step = 0; step < STEPS - TURBO_TAIL_STEPS; step++) CHECK(extrinsic[step] == expected[step]);
  free(scratch);
}

static void check_interleaver(size_t count) {
  uint16_t *order = turbo_order(count);
  bool *seen = calloc(count, sizeof *seen);
  for (size_t index = 0; index < count; index++) {
    CHECK(!seen[order[index]]);
    seen[order[index]] = true;
  }
  free(order);
  free(seen);
}

/* At an Es/N0 of 0 dB one bit in 13 arrives wrong. */
static void check_through_noise(size_t byte_count) {
  static uint8_t sent[MAX_BURST_BYTES], decoded[MAX_BURST_BYTES];
  size_t count = HEADER_SYMBOLS + body_symbols(byte_count);
  uint8_t *bits = malloc(burst_symbols(byte_count));
  soft_bit *received = malloc(count * sizeof *received);
  for (size_t index = 0; index < byte_count; index++) sent[index] = (uint8_t)lrand48();
  CHECK(encode_burst((burst_header){SCHEME_TURBO_HALF_RATE, byte_count}, sent, bits));
  for (size_t index = 0; index < count; index++) {
    double value = 1 - 2 * bits[RAMP_SYMBOLS + PREAMBLE_SYMBOLS + index] + M_SQRT1_2 * normal();
    received[index] = (soft_bit)fmax(fmin(4 * SOFT_BIT_SCALE * value, SOFT_BIT_LIMIT), -SOFT_BIT_LIMIT);
  }
  burst_header header;
  CHECK(decode_header(received, &header) && header.byte_count == byte_count);
  CHECK(decode_body(received, byte_count, decoded) && memcmp(sent, decoded, byte_count) == 0);

  memset(received, 0, count * sizeof *received);
  CHECK(!decode_header(received, &header) && !decode_body(received, byte_count, decoded));
  free(bits);
  free(received);
}

int main(void) {
  for (int round = 0; round < 400; round++) check_trellis(round % 2);
  for (size_t count = 1; count <= MAX_BURST_BYTES; count++) check_interleaver(8 * (count + CRC_BYTES));
  for (size_t count = MAX_BURST_BYTES; count > 0; count = count * 2 / 3) check_through_noise(count);
  return 0;
}
