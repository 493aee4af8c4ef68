#ifndef SASS_MODEM_COSTS_H
#define SASS_MODEM_COSTS_H

/* The path costs of eight states of a trellis, as the lanes of one vector. */
#include "dsp/simd.h"

#if defined(__SSE2__)
#include <emmintrin.h>
#elif defined(__ARM_NEON)
#include <arm_neon.h>
#endif

typedef int16_t costs __attribute__((vector_size(16), aligned(2), may_alias));

#define PICK(first, second, ...) SHUFFLE_AS(costs, first, second, __VA_ARGS__)

/* C has no operator for this. */
KERNEL_INLINE costs least(costs first, costs second) {
#if defined(__SSE2__)
  return (costs)_mm_min_epi16((__m128i)first, (__m128i)second);
#elif defined(__ARM_NEON)
  return (costs)vminq_s16((int16x8_t)first, (int16x8_t)second);
#else
  costs is_first = first < second;
  return (first & is_first) | (second & ~is_first);
#endif
}

KERNEL_INLINE costs relative_to_first(costs all) { return all - PICK(all, all, 0, 0, 0, 0, 0, 0, 0, 0); }

/* The least of the costs with a 1, less the least of those with a 0. */
KERNEL_INLINE int16_t extra_cost(costs by_zero, costs by_one) {
  costs best = least(PICK(by_zero, by_one, 0, 8, 1, 9, 2, 10, 3, 11), PICK(by_zero, by_one, 4, 12, 5, 13, 6, 14, 7, 15));
  best = least(best, PICK(best, best, 4, 5, 6, 7, 0, 1, 2, 3));
  best = least(best, PICK(best, best, 2, 3, 0, 1, 6, 7, 4, 5));
  return (int16_t)(best[1] - best[0]);
}

#endif
