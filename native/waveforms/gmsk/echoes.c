#include "waveforms/gmsk/echoes.h"

/* The ramp before the preamble is weaker than its signs say, so the fit starts after it has left the taps. */
#define FITTED_SYMBOLS (PREAMBLE_SYMBOLS - TAPS)
#define FREQUENCY_STEPS 5
#define FREQUENCY_STEP_TURNS (250 / SYMBOL_RATE_HZ)
/* The tones fit at any shift, so the taps must explain this share of the sync word's energy by itself. */
#define LEAST_SYNC_SHARE 0.35
/* Keeps the fit defined for signs that are nearly periodic. */
#define RIDGE 0.01f

float energy_of(iq symbols, size_t count) {
  return dot(symbols.re, symbols.re, count) + dot(symbols.im, symbols.im, count);
}

float power_of_taps(const taps *self) { return dot(self->re, self->re, TAPS) + dot(self->im, self->im, TAPS); }

void training_init(training *self, const float *signs, size_t count) {
  *self = (training){.signs = signs, .count = count};
  for (int row = 0; row < TAPS; row++) {
    for (int column = 0; column <= row; column++) {
      float rest = dot(signs - row, signs - column, count);
      for (int index = 0; index < column; index++) rest -= self->factor[row][index] * self->factor[column][index];
      self->factor[row][column] = column < row ? rest / self->factor[column][column] : sqrtf(fmaxf(rest, 0) + RIDGE);
    }
  }
}

/* The signs are real, so each axis is fitted by itself. */
static float fit_axis(const training *known, const float *values, float *fitted) {
  float explained = 0;
  for (int row = 0; row < TAPS; row++) {
    float rest = dot(values, known->signs - row, known->count);
    for (int column = 0; column < row; column++) rest -= known->factor[row][column] * fitted[column];
    fitted[row] = rest / known->factor[row][row];
    explained += fitted[row] * fitted[row];
  }
  for (int row = TAPS - 1; row >= 0; row--) {
    for (int later = row + 1; later < TAPS; later++) fitted[row] -= known->factor[later][row] * fitted[later];
    fitted[row] /= known->factor[row][row];
  }
  return explained;
}

float fit_taps(const training *known, iq symbols, taps *fitted) {
  return fit_axis(known, symbols.re, fitted->re) + fit_axis(known, symbols.im, fitted->im);
}

static double fit_turns_per_symbol(const training *known, iq symbols) {
  float re[FITTED_SYMBOLS], im[FITTED_SYMBOLS], explained[2 * FREQUENCY_STEPS + 1];
  taps fitted;
  for (int step = 0; step <= 2 * FREQUENCY_STEPS; step++) {
    mix(symbols, FITTED_SYMBOLS, 0, (FREQUENCY_STEPS - step) * FREQUENCY_STEP_TURNS, (iq){re, im});
    explained[step] = fit_taps(known, (iq){re, im}, &fitted);
  }
  size_t best = 1 + index_of_largest(explained + 1, 2 * FREQUENCY_STEPS - 1);
  double between = peak_between(explained[best - 1], explained[best], explained[best + 1]);
  return ((double)best + between - FREQUENCY_STEPS) * FREQUENCY_STEP_TURNS;
}

static double centre_of(const taps *gains) {
  double moment = 0;
  for (int tap = 0; tap < TAPS; tap++) moment += tap * power_of(gains->re[tap] + I * gains->im[tap]);
  return moment / fmax(power_of_taps(gains), SMALLEST_SAMPLE * SMALLEST_SAMPLE);
}

static void read_preamble(baseband *samples, symbol_timing timing, iq symbols) {
  read_white_symbols(samples, symbols_later(samples, timing, TAPS - TAPS_LEAD), FITTED_SYMBOLS, symbols);
}

bool fit_echoes(baseband *samples, symbol_timing rough, echo_fit *fit) {
  float re[FITTED_SYMBOLS], im[FITTED_SYMBOLS];
  iq symbols = {re, im}, sync_word = iq_at(symbols, SYNC_START - TAPS);
  training known;
  read_preamble(samples, rough, symbols);
  training_init(&known, preamble_signs + SYNC_START, SYNC_SYMBOLS);
  if (fit_taps(&known, sync_word, &fit->gains) <= LEAST_SYNC_SHARE * energy_of(sync_word, SYNC_SYMBOLS)) return false;

  fit->timing = symbols_later(samples, rough, centre_of(&fit->gains) - TAPS_CENTRE);
  read_preamble(samples, fit->timing, symbols);
  training_init(&known, preamble_signs + TAPS, FITTED_SYMBOLS);
  fit->timing.turns_per_sample += fit_turns_per_symbol(&known, symbols) / samples->filter->samples_per_symbol;
  read_preamble(samples, fit->timing, symbols);
  float energy = energy_of(symbols, FITTED_SYMBOLS), explained = fit_taps(&known, symbols, &fit->gains);
  fit->noise_power = fmax(energy - explained, 0) / (FITTED_SYMBOLS - TAPS);
  return explained > LEAST_SYNC_SHARE * energy;
}
