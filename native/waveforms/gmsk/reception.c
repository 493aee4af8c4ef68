#include "waveforms/gmsk/reception.h"

#include <stdlib.h>

_Static_assert(HEADER_SYMBOLS % TRACKER_SYMBOLS == 0, "the header is read in whole steps");

header_verdict reception_start(reception *self, baseband *samples, const preamble_fit *preamble) {
  *self = (reception){.preamble = *preamble, .tracker = tracker_start(samples, preamble)};
  float values[HEADER_SYMBOLS];
  soft_bit soft_bits[HEADER_SYMBOLS];
  for (size_t first = 0; first < HEADER_SYMBOLS; first += TRACKER_SYMBOLS) {
    tracker_step(&self->tracker, samples, values + first, soft_bits + first);
  }
  if (!decode_header(soft_bits, &self->header)) return HEADER_DAMAGED;
  size_t byte_count = self->header.byte_count;
  if (self->header.scheme != SCHEME_TURBO_HALF_RATE || byte_count == 0 || byte_count > MAX_BURST_BYTES) {
    return HEADER_UNSUPPORTED;
  }

  self->symbol_count = HEADER_SYMBOLS + body_symbols(byte_count);
  self->received_count = HEADER_SYMBOLS;
  self->soft_bits = calloc(self->symbol_count + TRACKER_SYMBOLS, sizeof *soft_bits);
  self->values = calloc(self->symbol_count + TRACKER_SYMBOLS, sizeof *values);
  if (self->soft_bits == NULL || self->values == NULL) {
    reception_release(self);
    return HEADER_UNSUPPORTED;
  }
  memcpy(self->soft_bits, soft_bits, sizeof soft_bits);
  memcpy(self->values, values, sizeof values);
  return HEADER_ACCEPTED;
}

void reception_release(reception *self) {
  free(self->soft_bits);
  free(self->values);
}

bool reception_is_complete(const reception *self) { return self->received_count >= self->symbol_count; }

void reception_continue(reception *self, baseband *samples) {
  while (!reception_is_complete(self) && tracker_can_step(&self->tracker, samples)) {
    size_t first = self->received_count;
    tracker_step(&self->tracker, samples, self->values + first, self->soft_bits + first);
    self->received_count += TRACKER_SYMBOLS;
  }
}

/* Compares the symbols with the bits now known to have been sent. False if memory is short. */
static bool measure_signal(const reception *self, const uint8_t *bytes, burst_report *report) {
  uint8_t *burst_bits = malloc(burst_symbols(self->header.byte_count));
  if (burst_bits == NULL || !encode_burst(self->header, bytes, burst_bits)) {
    free(burst_bits);
    return false;
  }
  const uint8_t *bits = burst_bits + RAMP_SYMBOLS + PREAMBLE_SYMBOLS;
  ptrdiff_t count = (ptrdiff_t)(self->received_count < self->symbol_count ? self->received_count : self->symbol_count);
  /* The pulses two symbols away lie on the same axis. They are fitted too, so as not to count as noise. */
  double own = 0, overlap = 0, power = 0, own_by_overlap = 0, overlap_power = 0;
  for (ptrdiff_t index = 0; index < count; index++) {
    double value = self->values[index];
    int sign = 1 - 2 * bits[index], neighbours = 2 - 2 * (bits[index - 2] + bits[index + 2]);
    own += value * sign;
    overlap += value * neighbours;
    power += value * value;
    own_by_overlap += sign * neighbours;
    overlap_power += neighbours * neighbours;
  }
  free(burst_bits);
  double amplitude = own / (double)count, unexplained = overlap - amplitude * own_by_overlap;
  double residue = power - amplitude * own - unexplained * unexplained / (overlap_power + 1);
  double signal_power = amplitude * amplitude, noise_power = 2 * residue / (double)count;
  report->level_dbfs = 10 * log10(signal_power);
  report->snr_db = 10 * log10(signal_power / fmax(noise_power, 1e-6 * signal_power));
  return true;
}

bool reception_decode(const reception *self, const matched_filter *filter, uint8_t *bytes, burst_report *report) {
  size_t byte_count = self->header.byte_count;
  if (!decode_body(self->soft_bits, byte_count, bytes)) return false;
  symbol_timing first = self->preamble.timing, last = self->tracker.timing;
  *report = (burst_report){
      /* A symbol's pulse peaks at its end. */
      .start_sample = first.position - (RAMP_SYMBOLS + 1) * filter->samples_per_symbol,
      .sample_count = (double)burst_symbols(byte_count) * filter->samples_per_symbol,
      .carrier_offset_hz = (last.phase_turns - first.phase_turns) / (last.position - first.position) * filter->rate_hz,
      .byte_count = (uint32_t)byte_count,
  };
  return measure_signal(self, bytes, report);
}
