#include <stdio.h>
#include <stdlib.h>

#include "converters.h"
#include "emissions.h"
#include "users.h"

#define REFERENCE_BANDWIDTH_HZ 250e3
/* Of I and of Q, in steps of an 8-bit converter, for the noise in the reference bandwidth at default gain. */
#define REFERENCE_SIGMA 1.25
/* The converter's own noise, in its own steps, which gain does not move. */
#define CONVERTER_SIGMA 0.3
#define HISTORY (2 * AIR_ROLL_OFF_REACH)

/* What is on the air during one render. */
typedef struct {
  /* Of a signal at 0 dB, before this receiver's path loss. */
  double amplitude;
  float sigma;
  AirEmissions emissions;
  size_t user_count;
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
  AirFading fading;
  AirFrontEnd front_end;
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
  air_resampler_release(&receiver->fading.resampler);
  free(receiver);
}

void sass_air_receiver_place(SassAirReceiver *receiver, const SassAirEnvironment *environment) {
  air_fading_set(&receiver->fading, environment, air_hash(~receiver->seed, 0));
  air_front_end_set(&receiver->front_end, environment, air_hash(~receiver->seed, 1));
}

static void find_users(SassAirReceiver *receiver) {
  Scene *scene = &receiver->scene;
  scene->user_count = 0;
  for (size_t index = 0; index < SASS_AIR_MAX_USERS; index++) {
    AirHeardUser *heard = &receiver->users[index];
    if (air_user_refresh(heard, receiver->air, index, receiver->name)) scene->users[scene->user_count++] = heard;
  }
}

static void add_users(SassAirReceiver *receiver, const AirChunk *chunk) {
  const Scene *scene = &receiver->scene;
  for (size_t index = 0; index < scene->user_count; index++) {
    air_add_user(&receiver->fading, chunk, scene->users[index], scene->amplitude);
  }
}

static void survey(SassAirReceiver *receiver, const SassAirTuning *tuning, SassAirFormat format, double from_ms,
                   double until_ms) {
  Scene *scene = &receiver->scene;
  double sigma = REFERENCE_SIGMA * air_from_db(tuning->gain_db);
  scene->amplitude = sigma * M_SQRT2;
  scene->sigma = (float)hypot(sigma * sqrt(tuning->sample_rate_hz / REFERENCE_BANDWIDTH_HZ),
                              CONVERTER_SIGMA * air_converter_step(format));
  scene->emissions.from_ms = from_ms - receiver->fading.longest_delay_ms;
  scene->emissions.until_ms = until_ms;
  scene->emissions.amplitude = scene->amplitude * air_from_db(-tuning->path_loss_db);
  scene->emissions.front_end = &receiver->front_end;
  air_find_emissions(&scene->emissions, receiver->air->state);
  find_users(receiver);
}

static void sum_scene(SassAirReceiver *receiver, const SassAirTuning *tuning, const AirChunk *chunk) {
  const Scene *scene = &receiver->scene;
  air_noise(chunk->sum, chunk->count, receiver->seed, receiver->noise_drawn, scene->sigma);
  receiver->noise_drawn += chunk->count;
  air_add_emissions(&receiver->fading, chunk, &scene->emissions);
  add_users(receiver, chunk);
  air_impair_received(&receiver->front_end, chunk, tuning->ppm, scene->amplitude);
}

double sass_air_render_as(SassAirReceiver *receiver, const SassAirTuning *tuning, double start_ms,
                          SassAirFormat format, void *samples, size_t count) {
  AirSignal sum = {receiver->sum[0], receiver->sum[1]};
  double sample_rate_hz = air_with_ppm(tuning->sample_rate_hz, tuning->ppm), sample_ms = 1e3 / sample_rate_hz;
  double end_ms = start_ms + (double)count * sample_ms, reach_ms = (AIR_FILTER_SPAN + HISTORY) * sample_ms;
  survey(receiver, tuning, format, start_ms - reach_ms, end_ms + reach_ms);
  receiver->fading.resampler.is_fine = format != SASS_AIR_INT8;
  air_fading_tune(&receiver->fading, tuning->centre_hz, start_ms);

  AirChunk chunk = {sum, HISTORY, start_ms - AIR_ROLL_OFF_REACH * sample_ms, sample_rate_hz,
                    air_with_ppm(tuning->centre_hz, tuning->ppm)};
  bool continues = fabs(start_ms - receiver->next_ms) < sample_ms / 100 &&
                   memcmp(tuning, &receiver->tuning, sizeof *tuning) == 0;
  if (!continues) sum_scene(receiver, tuning, &chunk);

  chunk.sum = air_skip(sum, HISTORY);
  for (size_t done = 0; done < count; done += chunk.count) {
    chunk.count = count - done < AIR_CHUNK_SAMPLES ? count - done : AIR_CHUNK_SAMPLES;
    chunk.start_ms = start_ms + (double)(done + AIR_ROLL_OFF_REACH) * sample_ms;
    sum_scene(receiver, tuning, &chunk);
    air_digitise(format, (char *)samples + done * air_sample_bytes(format), sum, chunk.count);
    memmove(sum.re, sum.re + chunk.count, HISTORY * sizeof(float));
    memmove(sum.im, sum.im + chunk.count, HISTORY * sizeof(float));
  }
  receiver->tuning = *tuning;
  receiver->next_ms = end_ms;
  return end_ms;
}

double sass_air_render(SassAirReceiver *receiver, const SassAirTuning *tuning, double start_ms,
                       int8_t *samples, size_t count) {
  return sass_air_render_as(receiver, tuning, start_ms, SASS_AIR_INT8, samples, count);
}

void sass_air_render_users(SassAirReceiver *receiver, const SassAirTuning *tuning, double start_ms,
                           SassAirFormat format, void *samples, size_t count) {
  AirChunk chunk = {{receiver->sum[0], receiver->sum[1]}, 0, 0, tuning->sample_rate_hz, tuning->centre_hz};
  receiver->scene.amplitude = AIR_FULL_SCALE * air_from_db(tuning->gain_db);
  receiver->next_ms = NAN;
  find_users(receiver);
  for (size_t done = 0; done < count; done += chunk.count) {
    chunk.count = count - done < AIR_CHUNK_SAMPLES ? count - done : AIR_CHUNK_SAMPLES;
    chunk.start_ms = start_ms + (double)done * 1e3 / tuning->sample_rate_hz;
    air_silence(chunk.sum, chunk.count);
    add_users(receiver, &chunk);
    air_to_samples(format, (char *)samples + done * air_sample_bytes(format), chunk.sum, chunk.count);
  }
}
