#ifndef SASS_MODEM_CRC_H
#define SASS_MODEM_CRC_H

#include <stddef.h>
#include <stdint.h>

/* Polynomial 0x1021 from 0xFFFF, over bits stored one a byte. */
uint16_t crc16_of_bits(const uint8_t *bits, size_t count);

/* The CRC-32 of Ethernet and zlib. */
uint32_t crc32_of_bytes(const uint8_t *bytes, size_t count);

#endif
