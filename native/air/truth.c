#include <math.h>
#include <string.h>

#include "state.h"

static void copy_name(char *copy, const char *name) {
  memcpy(copy, name, SASS_AIR_NAME_BYTES - 1);
  copy[SASS_AIR_NAME_BYTES - 1] = '\0';
}

uint64_t sass_air_emission_count(const SassAir *air) { return air->state->emission_count; }

int sass_air_emission_get(const SassAir *air, uint64_t number, SassAirEmission *emission) {
  const AirEmission *entry = &air->state->emissions[number % SASS_AIR_LOG_ENTRIES];
  if (entry->tag != number + 1) return 0;
  SassAirTuning tuning = entry->tuning;
  double samples_per_ms = air_with_ppm(tuning.sample_rate_hz, tuning.ppm) * 1e-3;
  double signal_hz = tuning.centre_hz + entry->cycles_per_sample * tuning.sample_rate_hz;
  double end_ms = fmin(entry->start_ms + (double)entry->signal_end / samples_per_ms, entry->cut_ms);
  *emission = (SassAirEmission){
      .start_ms = fmin(entry->start_ms + (double)entry->signal_first / samples_per_ms, end_ms),
      .end_ms = end_ms,
      .centre_hz = tuning.centre_hz,
      .signal_hz = air_with_ppm(signal_hz, tuning.ppm),
      .sample_rate_hz = tuning.sample_rate_hz,
      .level_db = AIR_FULL_SCALE_LEVEL_DB + tuning.gain_db - tuning.path_loss_db + 10 * log10(entry->power),
  };
  copy_name(emission->transmitter, entry->transmitter);
  return air_still_tagged(&entry->tag, number + 1);
}

uint64_t sass_air_transmit_period_count(const SassAir *air) { return air->state->period_count; }

int sass_air_transmit_period_get(const SassAir *air, uint64_t number, SassAirTransmitPeriod *period) {
  const AirPeriod *entry = &air->state->periods[number % SASS_AIR_LOG_ENTRIES];
  if (entry->tag != number + 1) return 0;
  period->start_ms = entry->start_ms;
  period->end_ms = entry->end_ms;
  period->centre_hz = entry->tuning.centre_hz;
  copy_name(period->transmitter, entry->transmitter);
  return air_still_tagged(&entry->tag, number + 1);
}
