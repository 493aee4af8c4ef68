#include "dsp/crc.h"

/* Row n is for a byte that n more follow, so that four can be taken at once. */
static uint32_t crc32_table[4][256];

__attribute__((constructor)) static void fill_crc32_table(void) {
  for (uint32_t byte = 0; byte < 256; byte++) {
    uint32_t remainder = byte;
    for (int row = 0; row < 4; row++) {
      for (int bit = 0; bit < 8; bit++) remainder = remainder >> 1 ^ (remainder & 1 ? 0xEDB88320u : 0);
      crc32_table[row][byte] = remainder;
    }
  }
}

uint16_t crc16_of_bits(const uint8_t *bits, size_t count) {
  uint16_t remainder = 0xFFFF;
  for (size_t index = 0; index < count; index++) {
    remainder = (uint16_t)(remainder << 1 ^ (remainder >> 15 != bits[index] ? 0x1021 : 0));
  }
  return remainder;
}

uint32_t crc32_of_bytes(const uint8_t *bytes, size_t count) {
  uint32_t remainder = UINT32_MAX;
  for (; count >= 4; count -= 4, bytes += 4) {
    remainder = crc32_table[3][(remainder ^ bytes[0]) & 0xFF] ^ crc32_table[2][(remainder >> 8 ^ bytes[1]) & 0xFF] ^
                crc32_table[1][(remainder >> 16 ^ bytes[2]) & 0xFF] ^ crc32_table[0][remainder >> 24 ^ bytes[3]];
  }
  for (size_t index = 0; index < count; index++) remainder = remainder >> 8 ^ crc32_table[0][(remainder ^ bytes[index]) & 0xFF];
  return ~remainder;
}
