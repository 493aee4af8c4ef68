#include "check.h"
#include "payload/galois.h"

static uint8_t product(unsigned left, unsigned right) {
  unsigned wide = 0;
  for (int bit = 0; bit < 8; bit++) wide ^= (right >> bit & 1) * (left << bit);
  for (int bit = 14; bit >= 8; bit--) wide ^= (wide >> bit & 1) * (0x11du << (bit - 8));
  return (uint8_t)wide;
}

/* Every product, at lengths that leave every remainder of a vector. The sanitizer guards the ends. */
int main(void) {
  for (unsigned factor = 0; factor < 256; factor++) {
    size_t count = 256 + factor;
    uint8_t *target = malloc(count), *source = malloc(count);
    for (size_t index = 0; index < count; index++) target[index] = 3 * (source[index] = (uint8_t)index);
    galois_add_scaled(target, source, count, (uint8_t)factor);
    for (size_t index = 0; index < count; index++) {
      CHECK(target[index] == (uint8_t)((3 * index) ^ product(factor, index % 256)));
    }
    free(target);
    free(source);
  }
}
