#include "payload/galois.h"

static inline uint8_t doubled(uint8_t value) { return (uint8_t)(value << 1) ^ (value & 0x80 ? 0x1d : 0); }

/* A table of products would be read one byte at a time. Masks let the compiler work on whole vectors. */
void galois_add_scaled(uint8_t *restrict target, const uint8_t *restrict source, size_t count, uint8_t factor) {
  uint8_t by_bit[8] = {factor};
  for (int bit = 1; bit < 8; bit++) by_bit[bit] = doubled(by_bit[bit - 1]);

  for (size_t index = 0; index < count; index++) {
    uint8_t sum = target[index], bits = source[index];
    for (int bit = 7; bit >= 0; bit--) {
      sum ^= by_bit[bit] & ((int8_t)bits < 0 ? 0xff : 0);
      bits += bits;
    }
    target[index] = sum;
  }
}
