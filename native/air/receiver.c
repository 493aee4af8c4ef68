#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "users.h"

#define REFERENCE_BANDWIDTH_HZ 250e3
/* Of I and of Q, in steps of the converter, for the noise in the reference bandwidth at default gain. */
#define REFERENCE_SIGMA 1.25
/* The converter's own noise, which gain does not move. */
#define CONVERTER_SIGMA 0.3
#define CARRIER_LEAK_DBC -40.0
/* Only this many of the newest periods in transmit mode are searched for a leaking carrier. */
#define RECENT_PERIODS 64
#define HISTORY (2 * AIR_ROLL_OFF_REACH)

typedef struct {
  const AirState *state;
  uint64_t number;
  AirSource source;
} HeardEmission;

typedef struct {
  double frequency_hz;
  double amplitude;
  double start_ms;
  double end_ms;
} HeardCarrier;

/* What is on the air during one call of sass_air_render. */
typedef struct {
  double from_ms;
  double until_ms;
  /* Of a primary user at 0 dB, and of a radio's signal at 0 dB before this receiver's path loss. */
  double user_amplitude;
  double radio_amplitude;
  float sigma;
  size_t emission_count;
  size_t carrier_count;
  size_t user_count;
  HeardEmission emissions[AIR_PAGES];
  HeardCarrier carriers[RECENT_PERIODS];
  AirHeardUser *users[SASS_AIR_MAX_USERS];
} Scene;

struct SassAirReceiver {
  SassAir *air;
  char name[SASS_AIR_NAME_BYTES];
  uint64_t seed;
  uint64_t noise_drawn;
  /* Where the last render ended; `sum` begins with the samples around that time. */
  double next_ms;
  SassAirTuning tuning;
  Scene scene;
  float sum[2][HISTORY + AIR_CHUNK_SAMPLES];
  AirResampler resampler;
  AirHeardUser users[SASS_AIR_MAX_USERS];
};

SassAirReceiver *sass_air_receiver_open(SassAir *air, const char *name, uint64_t seed) {
  SassAirReceiver *receiver = calloc(1, sizeof *receiver);
  if (receiver == NULL) return NULL;
  receiver->air = air;
  /* Hashed, so that a primary user with the same seed has other noise. */
  receiver->seed = air_hash(seed, 0);
  snprintf(receiver->name, sizeof receiver->name, "%s", name);
  return receiver;
}

void sass_air_receiver_close(SassAirReceiver *receiver) {
  if (receiver == NULL) return;
  for (size_t index = 0; index < SASS_AIR_MAX_USERS; index++) air_user_release(&receiver->users[index]);
  air_resampler_release(&receiver->resampler);
  free(receiver);
}

static double from_db(double level_db) { return pow(10, level_db / 20); }

static double full_scale_amplitude(const Scene *scene, const SassAirTuning *sender) {
  return scene->radio_amplitude * from_db(AIR_FULL_SCALE_LEVEL_DB + sender->gain_db - sender->path_loss_db);
}

static bool copy_from_page(const AirState *state, uint64_t tag, AirSignal output, size_t offset, size_t count) {
  for (size_t page = 0; page < AIR_PAGES; page++) {
    if (state->page_tags[page] != tag) continue;
    air_from_int8(output, state->pages[page] + 2 * offset, count);
    return air_still_tagged(&state->page_tags[page], tag);
  }
  return false;
}

static void fetch_emission(const void *context, AirSignal output, uint64_t first, size_t count) {
  const HeardEmission *heard = context;
  while (count > 0) {
    size_t offset = first % AIR_PAGE_SAMPLES;
    size_t length = count < AIR_PAGE_SAMPLES - offset ? count : AIR_PAGE_SAMPLES - offset;
    uint64_t tag = air_page_tag(heard->number, first / AIR_PAGE_SAMPLES);
    if (!copy_from_page(heard->state, tag, output, offset, length)) {
      memset(output.re, 0, length * sizeof(float));
      memset(output.im, 0, length * sizeof(float));
    }
    output = air_skip(output, length);
    first += length;
    count -= length;
  }
}

static void consider_emission(Scene *scene, const AirState *state, uint64_t number) {
  const AirEmission *entry = &state->emissions[number % SASS_AIR_LOG_ENTRIES];
  if (entry->tag != number + 1 || entry->start_ms > scene->until_ms || entry->cut_ms < scene->from_ms) return;
  for (size_t index = 0; index < scene->emission_count; index++) {
    if (scene->emissions[index].number == number) return;
  }
  double sample_rate_hz = air_with_ppm(entry->tuning.sample_rate_hz, entry->tuning.ppm);
  double cut_sample = fmax(0, round((entry->cut_ms - entry->start_ms) * 1e-3 * sample_rate_hz));
  uint64_t count = entry->count, signal_end = entry->signal_end;
  HeardEmission *heard = &scene->emissions[scene->emission_count];
  heard->state = state;
  heard->number = number;
  heard->source = (AirSource){
      .sample_rate_hz = sample_rate_hz,
      .centre_hz = air_with_ppm(entry->tuning.centre_hz, entry->tuning.ppm),
      .start_ms = entry->start_ms,
      .first = (int64_t)entry->signal_first,
      .end = (int64_t)fmin((double)(count < signal_end ? count : signal_end), cut_sample),
      .amplitude = full_scale_amplitude(scene, &entry->tuning) / AIR_FULL_SCALE,
      .fetch = fetch_emission,
      .context = heard,
  };
  if (air_still_tagged(&entry->tag, number + 1)) scene->emission_count++;
}

static void consider_carrier(Scene *scene, const AirState *state, uint64_t number) {
  const AirPeriod *entry = &state->periods[number % SASS_AIR_LOG_ENTRIES];
  if (entry->tag != number + 1 || entry->start_ms > scene->until_ms || entry->end_ms < scene->from_ms) return;
  scene->carriers[scene->carrier_count] = (HeardCarrier){
      .frequency_hz = air_with_ppm(entry->tuning.centre_hz, entry->tuning.ppm),
      .amplitude = full_scale_amplitude(scene, &entry->tuning) * from_db(CARRIER_LEAK_DBC),
      .start_ms = entry->start_ms,
      .end_ms = entry->end_ms,
  };
  if (air_still_tagged(&entry->tag, number + 1)) scene->carrier_count++;
}

static void survey(SassAirReceiver *receiver, const SassAirTuning *tuning, double from_ms, double until_ms) {
  const AirState *state = receiver->air->state;
  Scene *scene = &receiver->scene;
  double sigma = REFERENCE_SIGMA * from_db(tuning->gain_db);
  scene->from_ms = from_ms;
  scene->until_ms = until_ms;
  scene->user_amplitude = sigma * M_SQRT2;
  scene->radio_amplitude = scene->user_amplitude * from_db(-tuning->path_loss_db);
  scene->sigma = (float)hypot(sigma * sqrt(tuning->sample_rate_hz / REFERENCE_BANDWIDTH_HZ), CONVERTER_SIGMA);
  scene->emission_count = scene->carrier_count = scene->user_count = 0;

  for (size_t page = 0; page < AIR_PAGES; page++) {
    uint64_t tag = state->page_tags[page];
    if (tag != 0) consider_emission(scene, state, (tag >> AIR_PAGE_INDEX_BITS) - 1);
  }
  uint64_t period_count = state->period_count;
  for (uint64_t age = 1; age <= RECENT_PERIODS && age <= period_count; age++) {
    consider_carrier(scene, state, period_count - age);
  }
  for (size_t index = 0; index < SASS_AIR_MAX_USERS; index++) {
    AirHeardUser *heard = &receiver->users[index];
    if (air_user_refresh(heard, receiver->air, index, receiver->name)) scene->users[scene->user_count++] = heard;
  }
}

static void sum_scene(SassAirReceiver *receiver, const AirChunk *chunk) {
  const Scene *scene = &receiver->scene;
  air_noise(chunk->sum, chunk->count, receiver->seed, receiver->noise_drawn, scene->sigma);
  receiver->noise_drawn += chunk->count;
  for (size_t index = 0; index < scene->emission_count; index++) {
    air_add_source(&receiver->resampler, chunk, &scene->emissions[index].source);
  }
  for (size_t index = 0; index < scene->carrier_count; index++) {
    const HeardCarrier *carrier = &scene->carriers[index];
    air_add_carrier(chunk, carrier->frequency_hz, carrier->amplitude, carrier->start_ms, carrier->end_ms);
  }
  for (size_t index = 0; index < scene->user_count; index++) {
    air_add_user(&receiver->resampler, chunk, scene->users[index], scene->user_amplitude);
  }
}

double sass_air_render(SassAirReceiver *receiver, const SassAirTuning *tuning, double start_ms,
                       int8_t *samples, size_t count) {
  AirSignal sum = {receiver->sum[0], receiver->sum[1]};
  double sample_rate_hz = air_with_ppm(tuning->sample_rate_hz, tuning->ppm), sample_ms = 1e3 / sample_rate_hz;
  double end_ms = start_ms + (double)count * sample_ms, reach_ms = AIR_FILTER_SPAN * sample_ms;
  survey(receiver, tuning, start_ms - reach_ms, end_ms + reach_ms);

  AirChunk chunk = {sum, HISTORY, start_ms - AIR_ROLL_OFF_REACH * sample_ms, sample_rate_hz,
                    air_with_ppm(tuning->centre_hz, tuning->ppm)};
  bool continues = fabs(start_ms - receiver->next_ms) < sample_ms / 100 &&
                   memcmp(tuning, &receiver->tuning, sizeof *tuning) == 0;
  if (!continues) sum_scene(receiver, &chunk);

  chunk.sum = air_skip(sum, HISTORY);
  for (size_t done = 0; done < count; done += chunk.count) {
    chunk.count = count - done < AIR_CHUNK_SAMPLES ? count - done : AIR_CHUNK_SAMPLES;
    chunk.start_ms = start_ms + (double)(done + AIR_ROLL_OFF_REACH) * sample_ms;
    sum_scene(receiver, &chunk);
    air_digitise(samples + 2 * done, sum, chunk.count);
    memmove(sum.re, sum.re + chunk.count, HISTORY * sizeof(float));
    memmove(sum.im, sum.im + chunk.count, HISTORY * sizeof(float));
  }
  receiver->tuning = *tuning;
  receiver->next_ms = end_ms;
  return end_ms;
}
