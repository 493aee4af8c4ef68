#include "e4000.h"

#include "r82xx.h"

enum {
  CHIP_ID = 0x02, LOCK = 0x07, INTEGER = 0x09, FRACTION_LOW = 0x0a, FRACTION_HIGH = 0x0b, DIVIDER = 0x0d,
  LNA = 0x14, MIXER = 0x15, GAIN_MODE = 0x1a,
};

/* These give the range that users report: 52 to 2200 MHz, with a gap from 1100 to 1250. */
static const double LOWEST_VCO_HZ = 2.49e9, HIGHEST_VCO_HZ = 4.401e9;
/* The gain control loop is not played. */
static const double AUTOMATIC_GAIN_DB = 34;

static double vco_hz(const uint8_t *registers) {
  return RTL_CRYSTAL_HZ * (registers[INTEGER] + (registers[FRACTION_HIGH] << 8 | registers[FRACTION_LOW]) / 65536.0);
}

double e4000_oscillator_hz(const uint8_t *registers) {
  static const int DIVISORS[] = {2, 4, 6, 8, 12, 16, 20, 24};
  bool has_three_phases = registers[DIVIDER] & 0x08;
  return vco_hz(registers) / DIVISORS[registers[DIVIDER] & 0x07] / (has_three_phases ? 2 : 1);
}

bool e4000_can_lock(const uint8_t *registers) {
  return vco_hz(registers) >= LOWEST_VCO_HZ && vco_hz(registers) <= HIGHEST_VCO_HZ;
}

bool e4000_has_automatic_gain(const uint8_t *registers) { return (registers[GAIN_MODE] & 0x0f) != 0; }

double e4000_gain_db(const uint8_t *registers) {
  if (e4000_has_automatic_gain(registers)) return AUTOMATIC_GAIN_DB;
  int step = registers[LNA] & 0x0f;
  double lna_db = step < 4 ? -5 + 2.5 * (step % 2) : step <= 12 ? 2.5 * (step - 4) : step == 13 ? 25 : 30;
  return lna_db + (registers[MIXER] & 1 ? 12 : 4);
}

uint8_t e4000_read(const uint8_t *registers, uint8_t number, bool locked) {
  if (number == CHIP_ID) return 0x40;
  return number == LOCK ? (uint8_t)((registers[LOCK] & ~1) | locked) : registers[number];
}
