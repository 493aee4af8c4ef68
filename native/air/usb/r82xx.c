#include "r82xx.h"

#include <string.h>

enum {
  LNA = 0x05, MIXER = 0x07, DIVIDER = 0x10, FRACTION_CONTROL = 0x12, INTEGER = 0x14, FRACTION_LOW = 0x15,
  FRACTION_HIGH = 0x16,
};
enum { LNA_MANUAL = 0x10, FRACTION_OFF = 0x08 };

/* With a margin for the synthesizer's step. */
static const double LOWEST_VCO_HZ = 1.769e9, HIGHEST_VCO_HZ = 3.541e9;
/* The gain control loop is not played: it stays where a weak signal would leave it. */
static const double AUTOMATIC_GAIN_DB = 36.4;

/* In tenths of a dB, by the sum of the LNA's and the mixer's steps, which drivers raise by turns. */
static const int GAINS[] = {0,   9,   14,  27,  37,  77,  87,  125, 144, 157, 166, 197, 207, 229, 254,
                            280, 297, 328, 338, 364, 372, 386, 402, 421, 434, 439, 445, 480, 496};
enum { GAIN_COUNT = sizeof GAINS / sizeof *GAINS };

static double vco_hz(const uint8_t *registers) {
  int integer = 4 * (registers[INTEGER] & 0x3f) + (registers[INTEGER] >> 6) + 13;
  int fraction = registers[FRACTION_HIGH] << 8 | registers[FRACTION_LOW];
  if (registers[FRACTION_CONTROL] & FRACTION_OFF) fraction = 0;
  return 2 * RTL_CRYSTAL_HZ * (integer + fraction / 65536.0);
}

double r82xx_oscillator_hz(const uint8_t *registers) { return vco_hz(registers) / (2 << (registers[DIVIDER] >> 5)); }

bool r82xx_can_lock(const uint8_t *registers) {
  return vco_hz(registers) >= LOWEST_VCO_HZ && vco_hz(registers) <= HIGHEST_VCO_HZ;
}

bool r82xx_has_automatic_gain(const uint8_t *registers) { return !(registers[LNA] & LNA_MANUAL); }

double r82xx_gain_db(const uint8_t *registers) {
  if (r82xx_has_automatic_gain(registers)) return AUTOMATIC_GAIN_DB;
  int steps = (registers[LNA] & 0x0f) + (registers[MIXER] & 0x0f);
  return GAINS[steps < GAIN_COUNT ? steps : GAIN_COUNT - 1] / 10.0;
}

void r82xx_read(bool is_r828d, bool locked, uint8_t *bytes, size_t length) {
  /* Chip id; lock flag; the VCO's fine-tuning band and the filter's calibration code. */
  const uint8_t status[] = {0x69, 0, locked ? 0x02 : 0, 0, is_r828d ? 0x18 : 0x14};
  memset(bytes, 0, length);
  memcpy(bytes, status, length < sizeof status ? length : sizeof status);
}
