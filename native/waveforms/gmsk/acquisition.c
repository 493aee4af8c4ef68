#include "waveforms/gmsk/acquisition.h"

/*
 * A match is a correlation's power over the energy of its symbols. Noise gives about 1, and a clean burst
 * two thirds of the number of symbols: the rest is its neighbours' pulses on the other axis.
 */
#define SYNC_THRESHOLD 7
#define PREAMBLE_THRESHOLD 24
/* The tones match at any shift, so the sync word must show this share of the preamble's amplitude by itself. */
#define LEAST_SYNC_SHARE 0.5

#define LAGS (2 * ACQUISITION_REACH + 1)
#define SEARCHED_SYMBOLS (SYNC_SYMBOLS + LAGS - 1)

/* The fit tries so many steps to each side, in time and in frequency. */
#define TIME_STEPS 3
#define TIME_STEP_SYMBOLS 0.15
#define FREQUENCY_STEPS 10
#define FREQUENCY_STEP_TURNS (100 / SYMBOL_RATE_HZ)
#define GROUP_SYMBOLS 8
#define GROUPS (PREAMBLE_SYMBOLS / GROUP_SYMBOLS)

float preamble_signs[PREAMBLE_SYMBOLS];

__attribute__((constructor)) static void fill_preamble_signs(void) {
  for (size_t index = 0; index < PREAMBLE_SYMBOLS; index++) preamble_signs[index] = preamble_bit(index) ? -1 : 1;
}

static double complex correlate(iq symbols, const float *signs, size_t count) {
  return dot(symbols.re, signs, count) + I * dot(symbols.im, signs, count);
}

static double match(iq symbols, const float *signs, size_t count) {
  double energy = dot(symbols.re, symbols.re, count) + dot(symbols.im, symbols.im, count);
  return energy > 0 ? power_of(correlate(symbols, signs, count)) / energy : 0;
}

bool find_sync_word(baseband *samples, symbol_timing *timing) {
  float re[SEARCHED_SYMBOLS], im[SEARCHED_SYMBOLS];
  iq symbols = {re, im};
  double best_match = 0, best_shift = 0;
  for (int half = 0; half < 2; half++) {
    double first_shift = half / 2.0 - ACQUISITION_REACH;
    read_symbols(samples, symbols_later(samples, *timing, SYNC_START + first_shift), SEARCHED_SYMBOLS, symbols);
    for (size_t lag = 0; lag < LAGS; lag++) {
      double lag_match = match(iq_at(symbols, lag), preamble_signs + SYNC_START, SYNC_SYMBOLS);
      if (lag_match <= best_match) continue;
      best_match = lag_match;
      best_shift = first_shift + (double)lag;
    }
  }
  *timing = symbols_later(samples, *timing, best_shift);
  /* That may be the flank of a peak beyond the reach, which a neighbouring hop will find whole. */
  return fabs(best_shift) < ACQUISITION_REACH - 1 && best_match >= SYNC_THRESHOLD;
}

/* Finds the frequency left in the preamble's symbols, in turns a symbol. Returns the power there. */
static float fit_frequency(iq symbols, double *turns_per_symbol) {
  float re[GROUPS], im[GROUPS], turned_re[GROUPS], turned_im[GROUPS], power[2 * FREQUENCY_STEPS + 1];
  for (size_t group = 0, first = 0; group < GROUPS; group++, first += GROUP_SYMBOLS) {
    re[group] = dot(symbols.re + first, preamble_signs + first, GROUP_SYMBOLS);
    im[group] = dot(symbols.im + first, preamble_signs + first, GROUP_SYMBOLS);
  }
  for (int step = 0; step <= 2 * FREQUENCY_STEPS; step++) {
    double turns_per_group = (step - FREQUENCY_STEPS) * FREQUENCY_STEP_TURNS * GROUP_SYMBOLS;
    mix((iq){re, im}, GROUPS, 0, -turns_per_group, (iq){turned_re, turned_im});
    power[step] = (float)power_of(total(turned_re, GROUPS) + I * total(turned_im, GROUPS));
  }
  size_t best = 1 + index_of_largest(power + 1, 2 * FREQUENCY_STEPS - 1);
  double steps = (double)best - FREQUENCY_STEPS + peak_between(power[best - 1], power[best], power[best + 1]);
  *turns_per_symbol = steps * FREQUENCY_STEP_TURNS;
  return power[best];
}

/* Over the tones an error of time looks like one of frequency, so the two are fitted together. */
static symbol_timing fit_timing(baseband *samples, symbol_timing timing, iq symbols) {
  float power[2 * TIME_STEPS + 1];
  double turns_per_symbol;
  for (int step = 0; step <= 2 * TIME_STEPS; step++) {
    double shift = (step - TIME_STEPS) * TIME_STEP_SYMBOLS;
    read_symbols(samples, symbols_later(samples, timing, shift), PREAMBLE_SYMBOLS, symbols);
    power[step] = fit_frequency(symbols, &turns_per_symbol);
  }
  size_t best = 1 + index_of_largest(power + 1, 2 * TIME_STEPS - 1);
  double steps = (double)best - TIME_STEPS + peak_between(power[best - 1], power[best], power[best + 1]);
  timing = symbols_later(samples, timing, steps * TIME_STEP_SYMBOLS);
  read_symbols(samples, timing, PREAMBLE_SYMBOLS, symbols);
  fit_frequency(symbols, &turns_per_symbol);
  timing.turns_per_sample += turns_per_symbol / samples->filter->samples_per_symbol;
  return timing;
}

bool fit_preamble(baseband *samples, symbol_timing rough, preamble_fit *fit) {
  float re[PREAMBLE_SYMBOLS], im[PREAMBLE_SYMBOLS];
  iq symbols = {re, im};
  fit->timing = fit_timing(samples, rough, symbols);
  read_symbols(samples, fit->timing, PREAMBLE_SYMBOLS, symbols);
  if (match(symbols, preamble_signs, PREAMBLE_SYMBOLS) < PREAMBLE_THRESHOLD) return false;

  double complex gain = correlate(symbols, preamble_signs, PREAMBLE_SYMBOLS) / PREAMBLE_SYMBOLS;
  fit->timing.phase_turns += carg(gain) / (2 * M_PI);
  fit->amplitude = cabs(gain);
  read_symbols(samples, fit->timing, PREAMBLE_SYMBOLS, symbols);
  fit->noise_power = 2 * fmax(dot(re, re, PREAMBLE_SYMBOLS) / PREAMBLE_SYMBOLS - power_of(gain), 0);
  return dot(re + SYNC_START, preamble_signs + SYNC_START, SYNC_SYMBOLS) >
         LEAST_SYNC_SHARE * SYNC_SYMBOLS * fit->amplitude;
}
