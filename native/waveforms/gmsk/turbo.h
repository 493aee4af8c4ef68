#ifndef SASS_MODEM_TURBO_H
#define SASS_MODEM_TURBO_H

/* The body's code: two 8-state recursive encoders, punctured to rate 1/2. Bits are stored one a byte. */
#include "waveforms/gmsk/soft_bit.h"

#define TURBO_TAIL_STEPS 3
#define TURBO_CODED_BITS(count) (2 * (count) + 4 * TURBO_TAIL_STEPS)

/* The order in which the second encoder reads `count` bits. The caller frees it; NULL if memory is short. */
uint16_t *turbo_order(size_t count);

void turbo_encode(const uint8_t *bits, size_t count, const uint16_t *order, uint8_t *coded);

typedef bool turbo_check(const uint8_t *bits, size_t count, void *context);

/* Iterates until `check` accepts the bits, and returns whether it ever did. */
bool turbo_decode(const soft_bit *coded, size_t count, const uint16_t *order, turbo_check *check, void *context);

#endif
