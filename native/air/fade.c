/* An environment without radios, for measuring a modem at its own rate. */
#include <stdlib.h>

#include "converters.h"
#include "fading.h"
#include "front_end.h"
#include "state.h"

typedef struct {
  SassAirFormat format;
  const char *samples;
  AirFading fading;
  AirFrontEnd front_end;
  float faded[2][AIR_CHUNK_SAMPLES];
} Bench;

static void fetch(const void *context, AirSignal output, uint64_t first, size_t count) {
  const Bench *bench = context;
  air_from_samples(output, bench->format, bench->samples + first * air_sample_bytes(bench->format), count);
}

int sass_air_fade(const SassAirEnvironment *environment, const SassAirTuning *tuning, uint64_t seed,
                  SassAirFormat format, const void *samples, float *faded, size_t count) {
  Bench *bench = calloc(1, sizeof *bench);
  if (bench == NULL) return 0;
  bench->format = format;
  bench->samples = samples;
  air_fading_set(&bench->fading, environment, air_hash(seed, 0));
  air_fading_tune(&bench->fading, tuning->centre_hz, 0);
  air_front_end_set(&bench->front_end, environment, air_hash(seed, 1));

  AirSource source = {.end = (int64_t)count, .fetch = fetch, .context = bench};
  AirChunk chunk = {{bench->faded[0], bench->faded[1]}, 0, 0, tuning->sample_rate_hz, tuning->centre_hz};
  for (size_t done = 0; done < count; done += chunk.count) {
    chunk.count = count - done < AIR_CHUNK_SAMPLES ? count - done : AIR_CHUNK_SAMPLES;
    chunk.start_ms = (double)done * 1e3 / tuning->sample_rate_hz;
    air_fetch_faded(&bench->fading, 0, &chunk, &source, (int64_t)done);
    air_turn_phase(&bench->front_end, &chunk, 0);
    for (size_t index = 0; index < chunk.count; index++) {
      *faded++ = chunk.sum.re[index] / (float)AIR_FULL_SCALE;
      *faded++ = chunk.sum.im[index] / (float)AIR_FULL_SCALE;
    }
  }
  free(bench);
  return 1;
}
