#include "waveforms/gmsk/baseband.h"

#include <math.h>

#include "waveforms/gmsk/pulse.h"

/* Acquisition looks a little before a burst that starts at sample 0. */
#define LEADING_SILENCE 256
#define MAX_READ_SAMPLES (PREAMBLE_SYMBOLS * MAX_SAMPLES_PER_SYMBOL + 2 * FILTER_TAPS)

void matched_filter_init(matched_filter *self, double rate_hz) {
  self->rate_hz = rate_hz;
  self->samples_per_symbol = rate_hz / SYMBOL_RATE_HZ;
  for (int phase = 0; phase < FILTER_PHASES; phase++) {
    float *taps = self->bank.taps[phase];
    double centre = FILTER_TAPS / 2 - 1 + (double)phase / FILTER_PHASES;
    for (int tap = 0; tap < FILTER_TAPS; tap++) {
      double pulse = amplitude_pulse((tap - centre) / self->samples_per_symbol);
      /* Tiny taps would make subnormal products, which are slow. */
      taps[tap] = pulse > 1e-5 ? (float)pulse : 0;
    }
    float *white = self->white_bank.taps[phase];
    for (int tap = 0; tap < FILTER_TAPS; tap++) {
      white[tap] = (float)(white_pulse((tap - centre) / self->samples_per_symbol) / self->samples_per_symbol);
    }
    float energy = dot(taps, taps, FILTER_TAPS);
    for (int tap = 0; tap < FILTER_TAPS; tap++) taps[tap] /= energy;
  }
}

void baseband_reset(baseband *self, const matched_filter *filter, float *memory) {
  self->filter = filter;
  self->memory = (iq){memory, memory + BASEBAND_CAPACITY};
  self->first = -LEADING_SILENCE;
  self->end = 0;
  iq_clear(baseband_at(self, self->first), LEADING_SILENCE);
}

iq baseband_at(baseband *self, int64_t sample) {
  return iq_at(self->memory, (size_t)(sample - self->first));
}

iq baseband_append(baseband *self, size_t count) {
  if ((size_t)(self->end - self->first) + count > BASEBAND_CAPACITY) {
    int64_t kept = (int64_t)(HISTORY_SYMBOLS * self->filter->samples_per_symbol);
    iq_copy(baseband_at(self, self->first), baseband_at(self, self->end - kept), (size_t)kept);
    self->first = self->end - kept;
  }
  iq place = baseband_at(self, self->end);
  self->end += (int64_t)count;
  return place;
}

bool baseband_reaches(const baseband *self, double position, double symbols) {
  return position + symbols * self->filter->samples_per_symbol + FILTER_TAPS <= (double)self->end;
}

symbol_timing symbols_later(const baseband *self, symbol_timing timing, double symbols) {
  double samples = symbols * self->filter->samples_per_symbol;
  timing.position += samples;
  timing.phase_turns += samples * timing.turns_per_sample;
  return timing;
}

static void read_through(const filter_bank *bank, baseband *self, symbol_timing timing, size_t count, iq symbols) {
  float mixed_re[MAX_READ_SAMPLES], mixed_im[MAX_READ_SAMPLES];
  float filtered_re[PREAMBLE_SYMBOLS], filtered_im[PREAMBLE_SYMBOLS];
  iq mixed = {mixed_re, mixed_im}, filtered = {filtered_re, filtered_im};
  double step = self->filter->samples_per_symbol, first = floor(timing.position) - FILTER_TAPS / 2;
  double lead = timing.position - first, phase = timing.phase_turns - lead * timing.turns_per_sample;
  /* A whole number of vectors. */
  size_t span = ((size_t)(lead + (double)(count - 1) * step) + FILTER_TAPS / 2 + 9) / 8 * 8;
  mix(baseband_at(self, (int64_t)first), span, -phase, -timing.turns_per_sample, mixed);
  filter_at(bank, mixed, lead, step, count, filtered);
  mix(filtered, count, 0, -0.25, symbols);
}

void read_symbols(baseband *self, symbol_timing timing, size_t count, iq symbols) {
  read_through(&self->filter->bank, self, timing, count, symbols);
}

void read_white_symbols(baseband *self, symbol_timing timing, size_t count, iq symbols) {
  read_through(&self->filter->white_bank, self, timing, count, symbols);
}
