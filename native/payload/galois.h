#pragma once

#include <stddef.h>
#include <stdint.h>

#include "export.h"

/* target += factor * source, bytewise in GF(256) with the polynomial 0x11d. The two must not overlap. */
SASS_EXPORT void galois_add_scaled(uint8_t *restrict target, const uint8_t *restrict source, size_t count,
                                   uint8_t factor);
