/* The eight states are the lanes of one vector. A metric is a cost: the sum of the soft bits taken as 1. */
#include "waveforms/gmsk/trellis.h"

#include "waveforms/gmsk/costs.h"

#define UNREACHED 8000

/* The states that send parity 1 on input 0. The others send it on input 1. */
static const costs ODD_ON_ZERO = {0, 0, -1, -1, -1, -1, 0, 0};
static const costs AT_STATE_ZERO = {0,         UNREACHED, UNREACHED, UNREACHED,
                                    UNREACHED, UNREACHED, UNREACHED, UNREACHED};

KERNEL_INLINE costs after_zero(costs later) { return PICK(later, later, 0, 4, 5, 1, 2, 6, 7, 3); }
KERNEL_INLINE costs after_one(costs later) { return PICK(later, later, 4, 0, 1, 5, 6, 2, 3, 7); }

KERNEL_INLINE costs step_forward(costs earlier, soft_bit prior, soft_bit parity) {
  costs by_zero = earlier + (ODD_ON_ZERO & parity), by_one = earlier + ((~ODD_ON_ZERO & parity) + prior);
  return relative_to_first(
      least(PICK(by_zero, by_zero, 0, 3, 4, 7, 1, 2, 5, 6), PICK(by_one, by_one, 1, 2, 5, 6, 0, 3, 4, 7)));
}

KERNEL_INLINE costs step_backward(costs later, soft_bit prior, soft_bit parity) {
  return relative_to_first(
      least(after_zero(later) + (ODD_ON_ZERO & parity), after_one(later) + ((~ODD_ON_ZERO & parity) + prior)));
}

/* The cost of the best path with input 1, less that of the best with input 0. */
KERNEL_INLINE soft_bit margin(costs earlier, costs later, soft_bit parity) {
  costs by_zero = earlier + after_zero(later) + (ODD_ON_ZERO & parity);
  costs by_one = earlier + after_one(later) + (~ODD_ON_ZERO & parity);
  return extra_cost(by_zero, by_one);
}

KERNEL void decode(const soft_bit *prior, const soft_bit *parity, size_t steps, costs *scratch,
                   soft_bit *extrinsic) {
  costs *before = scratch, *after = scratch + steps, forward = AT_STATE_ZERO, backward = AT_STATE_ZERO;
  /* Each recursion waits on its own last step, so running the two together is nearly free. */
  for (size_t step = 0, mirror = steps - 1; step < steps; step++, mirror--) {
    before[step] = forward;
    after[mirror] = backward;
    forward = step_forward(forward, prior[step], parity[step]);
    backward = step_backward(backward, prior[mirror], parity[mirror]);
  }
  for (size_t step = 0; step < steps; step++) extrinsic[step] = margin(before[step], after[step], parity[step]);
  for (size_t step = 0; step < steps; step++) {
    soft_bit scaled = (soft_bit)(extrinsic[step] - extrinsic[step] / 4);
    scaled = scaled < EXTRINSIC_LIMIT ? scaled : EXTRINSIC_LIMIT;
    extrinsic[step] = scaled > -EXTRINSIC_LIMIT ? scaled : -EXTRINSIC_LIMIT;
  }
}

void trellis_decode(const soft_bit *prior, const soft_bit *parity, size_t steps, void *scratch,
                    soft_bit *extrinsic) {
  decode(prior, parity, steps, scratch, extrinsic);
}
