#include "dsp/crc.h"

static uint32_t crc32_table[256];

__attribute__((constructor)) static void fill_crc32_table(void) {
  for (uint32_t byte = 0; byte < 256; byte++) {
    uint32_t remainder = byte;
    for (int bit = 0; bit < 8; bit++) remainder = remainder >> 1 ^ (remainder & 1 ? 0xEDB88320u : 0);
    crc32_table[byte] = remainder;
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
  for (size_t index = 0; index < count; index++) {
    remainder = remainder >> 8 ^ crc32_table[(remainder ^ bytes[index]) & 0xFF];
  }
  return ~remainder;
}
