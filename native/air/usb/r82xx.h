/* The R820T and R828D tuners, from their 32 registers. */
#ifndef SASS_USB_R82XX_H
#define SASS_USB_R82XX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { R820T_I2C_ADDRESS = 0x34, R828D_I2C_ADDRESS = 0x74 };

/* Both the RTL2832U and, on the dongles played here, its tuner run from this crystal. */
#define RTL_CRYSTAL_HZ 28.8e6

double r82xx_oscillator_hz(const uint8_t *registers);
bool r82xx_can_lock(const uint8_t *registers);
bool r82xx_has_automatic_gain(const uint8_t *registers);
double r82xx_gain_db(const uint8_t *registers);
/* Reads always start at register 0, and each byte goes over the wire with its bits reversed. */
void r82xx_read(bool is_r828d, bool locked, uint8_t *bytes, size_t length);

#endif
