#ifndef SASS_MODEM_TRELLIS_H
#define SASS_MODEM_TRELLIS_H

/* One encoder of the turbo code: feedback 1 + D^2 + D^3, parity 1 + D + D^3. A state's newest bit is highest. */
#include "waveforms/gmsk/soft_bit.h"

#define TRELLIS_STATES 8
#define TRELLIS_SCRATCH_BYTES(steps) (2 * (steps) * TRELLIS_STATES * sizeof(int16_t))
/* Keeps every sum of metrics within 16 bits. */
#define EXTRINSIC_LIMIT 1500

static inline unsigned trellis_feedback(unsigned state) { return (state >> 1 ^ state) & 1; }

/* Returns the parity bit. */
static inline unsigned trellis_step(unsigned *state, unsigned bit) {
  unsigned entering = bit ^ trellis_feedback(*state);
  unsigned parity = (entering ^ *state >> 2 ^ *state) & 1;
  *state = entering << 2 | *state >> 1;
  return parity;
}

/*
 * Max-log-MAP over a path from state 0 to state 0. What it learns of each input bit is scaled by 3/4,
 * which makes up for most of the optimism of max-log.
 */
void trellis_decode(const soft_bit *prior, const soft_bit *parity, size_t steps, void *scratch,
                    soft_bit *extrinsic);

#endif
