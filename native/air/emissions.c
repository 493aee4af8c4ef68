#include "emissions.h"

#include "converters.h"

#define CARRIER_LEAK_DBC -40.0

/* A transmitter is known by its name, so that its bursts and its carrier fade together. */
static uint64_t sender_named(const char *name) {
  uint64_t sender = 0;
  for (size_t index = 0; index < SASS_AIR_NAME_BYTES && name[index] != '\0'; index++) {
    sender = air_hash(sender, (uint8_t)name[index]);
  }
  return sender;
}

static double full_scale_amplitude(const AirEmissions *found, const SassAirTuning *sender) {
  return found->amplitude * air_from_db(AIR_FULL_SCALE_LEVEL_DB + sender->gain_db - sender->path_loss_db);
}

static bool copy_from_page(const AirState *state, uint64_t tag, AirSignal output, size_t offset, size_t count) {
  for (size_t page = 0; page < AIR_PAGES; page++) {
    if (state->page_tags[page] != tag) continue;
    const int8_t *bytes = state->pages[page] + 2 * offset;
    if (tag & AIR_LOW_BYTES) air_add_low_bytes(output, (const uint8_t *)bytes, count);
    else air_from_samples(output, SASS_AIR_INT8, bytes, count);
    return air_still_tagged(&state->page_tags[page], tag);
  }
  return false;
}

static void fetch_emission(const void *context, AirSignal output, uint64_t first, size_t count) {
  const AirHeardEmission *heard = context;
  while (count > 0) {
    size_t offset = first % AIR_PAGE_SAMPLES;
    size_t length = count < AIR_PAGE_SAMPLES - offset ? count : AIR_PAGE_SAMPLES - offset;
    uint64_t tag = air_page_tag(heard->number, first / AIR_PAGE_SAMPLES);
    bool is_whole = copy_from_page(heard->state, tag, output, offset, length) &&
                    (!heard->has_low_bytes || copy_from_page(heard->state, tag | AIR_LOW_BYTES, output, offset, length));
    if (is_whole) air_impair_sent(heard->front_end, output, length);
    else air_silence(output, length);
    output = air_skip(output, length);
    first += length;
    count -= length;
  }
}

static void consider_emission(AirEmissions *found, const AirState *state, uint64_t number, bool has_low_bytes) {
  const AirEmission *entry = &state->emissions[number % SASS_AIR_LOG_ENTRIES];
  if (entry->tag != number + 1 || entry->start_ms > found->until_ms || entry->cut_ms < found->from_ms) return;
  for (size_t index = 0; index < found->emission_count; index++) {
    if (found->emissions[index].number != number) continue;
    found->emissions[index].has_low_bytes |= has_low_bytes;
    return;
  }
  double sample_rate_hz = air_with_ppm(entry->tuning.sample_rate_hz, entry->tuning.ppm);
  double cut_sample = fmax(0, round((entry->cut_ms - entry->start_ms) * 1e-3 * sample_rate_hz));
  uint64_t count = entry->count, signal_end = entry->signal_end;
  AirHeardEmission *heard = &found->emissions[found->emission_count];
  heard->state = state;
  heard->front_end = found->front_end;
  heard->number = number;
  heard->sender = sender_named(entry->transmitter);
  heard->has_low_bytes = has_low_bytes;
  heard->source = (AirSource){
      .sample_rate_hz = sample_rate_hz,
      .centre_hz = air_with_ppm(entry->tuning.centre_hz, entry->tuning.ppm),
      .start_ms = entry->start_ms,
      .first = (int64_t)entry->signal_first,
      .end = (int64_t)fmin((double)(count < signal_end ? count : signal_end), cut_sample),
      .amplitude = full_scale_amplitude(found, &entry->tuning) / AIR_FULL_SCALE,
      .fetch = fetch_emission,
      .context = heard,
  };
  if (air_still_tagged(&entry->tag, number + 1)) found->emission_count++;
}

static void consider_carrier(AirEmissions *found, const AirState *state, uint64_t number) {
  const AirPeriod *entry = &state->periods[number % SASS_AIR_LOG_ENTRIES];
  if (entry->tag != number + 1 || entry->start_ms > found->until_ms || entry->end_ms < found->from_ms) return;
  found->carriers[found->carrier_count] = (AirHeardCarrier){
      .sender = sender_named(entry->transmitter),
      .frequency_hz = air_with_ppm(entry->tuning.centre_hz, entry->tuning.ppm),
      .amplitude = full_scale_amplitude(found, &entry->tuning) * air_from_db(CARRIER_LEAK_DBC),
      .start_ms = entry->start_ms,
      .end_ms = entry->end_ms,
  };
  if (air_still_tagged(&entry->tag, number + 1)) found->carrier_count++;
}

void air_find_emissions(AirEmissions *found, const AirState *state) {
  found->emission_count = found->carrier_count = 0;
  for (size_t page = 0; page < AIR_PAGES; page++) {
    uint64_t tag = state->page_tags[page];
    if (tag != 0) consider_emission(found, state, (tag >> AIR_PAGE_INDEX_BITS) - 1, tag & AIR_LOW_BYTES);
  }
  uint64_t period_count = state->period_count;
  for (uint64_t age = 1; age <= AIR_RECENT_PERIODS && age <= period_count; age++) {
    consider_carrier(found, state, period_count - age);
  }
}

void air_add_emissions(AirFading *fading, const AirChunk *chunk, const AirEmissions *found) {
  for (size_t index = 0; index < found->emission_count; index++) {
    air_add_faded_source(fading, found->emissions[index].sender, chunk, &found->emissions[index].source);
  }
  for (size_t index = 0; index < found->carrier_count; index++) {
    const AirHeardCarrier *carrier = &found->carriers[index];
    air_add_faded_carrier(fading, carrier->sender, chunk, carrier->frequency_hz, carrier->amplitude,
                          carrier->start_ms, carrier->end_ms);
  }
}
