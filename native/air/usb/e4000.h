/* The E4000 tuner, from its registers. */
#ifndef SASS_USB_E4000_H
#define SASS_USB_E4000_H

#include <stdbool.h>
#include <stdint.h>

enum { E4000_I2C_ADDRESS = 0xc8 };

double e4000_oscillator_hz(const uint8_t *registers);
bool e4000_can_lock(const uint8_t *registers);
bool e4000_has_automatic_gain(const uint8_t *registers);
double e4000_gain_db(const uint8_t *registers);
uint8_t e4000_read(const uint8_t *registers, uint8_t number, bool locked);

#endif
