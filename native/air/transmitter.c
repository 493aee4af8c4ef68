#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "converters.h"
#include "state.h"

struct SassAirTransmitter {
  SassAir *air;
  char name[SASS_AIR_NAME_BYTES];
  SassAirTuning tuning;
  /* Tags of its open entries in the logs, or 0. */
  uint64_t period_tag;
  uint64_t emission_tag;
  bool has_ended_orphans;
  /* Those that it is filling with high and with low bytes. */
  size_t pages[2];
  AirMoments moments;
};

SassAirTransmitter *sass_air_transmitter_open(SassAir *air, const char *name) {
  SassAirTransmitter *transmitter = calloc(1, sizeof *transmitter);
  if (transmitter == NULL) return NULL;
  transmitter->air = air;
  snprintf(transmitter->name, sizeof transmitter->name, "%s", name);
  return transmitter;
}

void sass_air_transmitter_close(SassAirTransmitter *transmitter) { free(transmitter); }

static AirEmission *open_emission(const SassAirTransmitter *transmitter) {
  uint64_t tag = transmitter->emission_tag;
  AirEmission *emission = &transmitter->air->state->emissions[(tag - 1) % SASS_AIR_LOG_ENTRIES];
  return tag != 0 && emission->tag == tag ? emission : NULL;
}

static void cut_emission(SassAirTransmitter *transmitter, double time_ms) {
  AirEmission *emission = open_emission(transmitter);
  if (emission != NULL) emission->cut_ms = time_ms;
  transmitter->emission_tag = 0;
}

/* A device keeps its mode when its process dies, until the next process sets it. */
static void end_orphans(SassAirTransmitter *transmitter, double time_ms) {
  AirState *state = transmitter->air->state;
  uint64_t count = state->period_count;
  for (size_t index = 0; index < count && index < SASS_AIR_LOG_ENTRIES; index++) {
    AirPeriod *period = &state->periods[index];
    if (period->tag == 0 || period->end_ms != INFINITY) continue;
    if (strncmp(period->transmitter, transmitter->name, SASS_AIR_NAME_BYTES) != 0) continue;
    if (!air_process_lives(transmitter->air, period->pid)) period->end_ms = time_ms;
  }
  transmitter->has_ended_orphans = true;
}

static void end_period(SassAirTransmitter *transmitter, double time_ms) {
  if (!transmitter->has_ended_orphans) end_orphans(transmitter, time_ms);
  uint64_t tag = transmitter->period_tag;
  AirPeriod *period = &transmitter->air->state->periods[(tag - 1) % SASS_AIR_LOG_ENTRIES];
  if (tag != 0 && period->tag == tag) period->end_ms = fmax(time_ms, period->start_ms);
  transmitter->period_tag = 0;
}

void sass_air_transmit_on(SassAirTransmitter *transmitter, const SassAirTuning *tuning, double time_ms) {
  AirState *state = transmitter->air->state;
  end_period(transmitter, time_ms);
  transmitter->tuning = *tuning;
  uint64_t number = atomic_fetch_add(&state->period_count, 1);
  AirPeriod *period = &state->periods[number % SASS_AIR_LOG_ENTRIES];
  air_clear_tag(&period->tag);
  period->tuning = *tuning;
  period->start_ms = time_ms;
  period->end_ms = INFINITY;
  period->pid = transmitter->air->pid;
  memcpy(period->transmitter, transmitter->name, SASS_AIR_NAME_BYTES);
  period->tag = transmitter->period_tag = number + 1;
}

void sass_air_transmit_off(SassAirTransmitter *transmitter, double time_ms) {
  cut_emission(transmitter, time_ms);
  end_period(transmitter, time_ms);
}

void sass_air_emission_begin(SassAirTransmitter *transmitter, double start_ms) {
  AirState *state = transmitter->air->state;
  cut_emission(transmitter, start_ms);
  if (transmitter->period_tag == 0) return;
  uint64_t number = atomic_fetch_add(&state->emission_count, 1);
  AirEmission *emission = &state->emissions[number % SASS_AIR_LOG_ENTRIES];
  air_clear_tag(&emission->tag);
  emission->tuning = transmitter->tuning;
  emission->start_ms = start_ms;
  emission->cut_ms = INFINITY;
  emission->count = emission->signal_first = emission->signal_end = 0;
  emission->cycles_per_sample = emission->power = 0;
  memcpy(emission->transmitter, transmitter->name, SASS_AIR_NAME_BYTES);
  transmitter->moments = (AirMoments){0};
  emission->tag = transmitter->emission_tag = number + 1;
}

static bool is_zero(const int8_t *high, const uint8_t *low, size_t index) {
  return (high[2 * index] | high[2 * index + 1]) == 0 && (low == NULL || (low[2 * index] | low[2 * index + 1]) == 0);
}

static void measure(AirEmission *emission, AirMoments *moments, const int8_t *high, const uint8_t *low,
                    size_t count) {
  size_t first = 0, end = count;
  while (first < end && is_zero(high, low, first)) first++;
  while (first < end && is_zero(high, low, end - 1)) end--;
  if (first == end) return;
  if (emission->signal_end == 0) emission->signal_first = emission->count + first;
  emission->signal_end = emission->count + end;
  air_add_moments(moments, high, low, count);
  double signal_count = (double)(emission->signal_end - emission->signal_first);
  emission->cycles_per_sample = atan2(moments->lag_im, moments->lag_re) / (2 * M_PI);
  emission->power = moments->energy / signal_count / (AIR_FULL_SCALE * AIR_FULL_SCALE);
}

/* Where the sample at `offset` of the page with this tag goes. */
static int8_t *room_in_page(AirState *state, size_t *page, uint64_t tag, size_t offset) {
  /* The page it was filling is also gone if the ring went round while this process was stopped. */
  if (state->page_tags[*page] != tag) {
    *page = atomic_fetch_add(&state->page_count, 1) % AIR_PAGES;
    air_clear_tag(&state->page_tags[*page]);
    memset(state->pages[*page], 0, 2 * offset);
    state->page_tags[*page] = tag;
  }
  return state->pages[*page] + 2 * offset;
}

void sass_air_emission_append_as(SassAirTransmitter *transmitter, SassAirFormat format, const void *samples,
                                 size_t count) {
  AirState *state = transmitter->air->state;
  AirEmission *emission = open_emission(transmitter);
  while (emission != NULL && count > 0) {
    size_t offset = emission->count % AIR_PAGE_SAMPLES;
    size_t length = count < AIR_PAGE_SAMPLES - offset ? count : AIR_PAGE_SAMPLES - offset;
    uint64_t tag = air_page_tag(transmitter->emission_tag - 1, emission->count / AIR_PAGE_SAMPLES);
    int8_t *high = room_in_page(state, &transmitter->pages[0], tag, offset);
    uint8_t *low = NULL;
    if (format == SASS_AIR_INT8) {
      memcpy(high, samples, 2 * length);
    } else {
      low = (uint8_t *)room_in_page(state, &transmitter->pages[1], tag | AIR_LOW_BYTES, offset);
      air_split(high, low, format, samples, length);
    }
    measure(emission, &transmitter->moments, high, low, length);
    emission->count += length;
    samples = (const char *)samples + length * air_sample_bytes(format);
    count -= length;
  }
}

void sass_air_emission_append(SassAirTransmitter *transmitter, const int8_t *samples, size_t count) {
  sass_air_emission_append_as(transmitter, SASS_AIR_INT8, samples, count);
}
