#include "fading.h"

#include <complex.h>

#define LIGHT_KMH 1079252848.8
/* As in COST 207. */
#define DIRECT_COSINE 0.7
/* Gains are exact at knots this far apart, in turns of the Doppler shift, and straight between: -60 dB. */
#define KNOT_CYCLES 0.015
/* Senders lie up to this many wavelengths apart along the way, where their fading has nothing in common. */
#define SENDER_SPREAD 1e6
#define DELAY_KAISER_BETA 3.5
#define DELAY_TAIL (AIR_DELAY_TAPS / 2)

void air_fading_set(AirFading *fading, const SassAirEnvironment *environment, uint64_t seed) {
  fading->seed = seed;
  fading->speed_kmh = environment->speed_kmh;
  fading->carrier_hz = fading->longest_delay_ms = 0;
  fading->path_count = environment->path_count < SASS_AIR_MAX_PATHS ? environment->path_count : SASS_AIR_MAX_PATHS;
  if (fading->path_count == 0) return;

  double total_power = 0;
  for (size_t index = 0; index < fading->path_count; index++) {
    total_power += pow(10, environment->paths[index].power_db / 10);
  }
  for (size_t index = 0; index < fading->path_count; index++) {
    const SassAirPath *given = &environment->paths[index];
    AirPath *path = &fading->paths[index];
    uint64_t path_seed = air_hash(~seed, index);
    double power = pow(10, given->power_db / 10) / total_power;
    path->delay_s = fmax(0, given->delay_us * 1e-6);
    fading->longest_delay_ms = fmax(fading->longest_delay_ms, path->delay_s * 1e3);
    for (size_t ray = 0; ray < AIR_RAYS; ray++) {
      bool is_direct = ray == AIR_RAYS - 1;
      /* One from each sector of a half circle, so that no two have the same Doppler shift. */
      double angle = M_PI * ((double)ray + air_uniform(path_seed, 2 * ray)) / (AIR_RAYS - 1);
      double share = is_direct ? given->direct_share : (1 - given->direct_share) / (AIR_RAYS - 1);
      path->cosines[ray] = is_direct ? DIRECT_COSINE : cos(angle);
      path->start_cycles[ray] = air_uniform(path_seed, 2 * ray + 1);
      path->amplitudes[ray] = (float)sqrt(power * share);
    }
  }
  air_design_filter(&(AirFilter){fading->delay_rows, AIR_DELAY_TAPS, AIR_DELAY_PHASES}, 0.5, DELAY_KAISER_BETA);
}

void air_fading_tune(AirFading *fading, double centre_hz, double time_ms) {
  if (fabs(centre_hz - fading->carrier_hz) < 0.05 * fading->carrier_hz) return;
  fading->carrier_hz = centre_hz;
  fading->doppler_hz = centre_hz * fading->speed_kmh / LIGHT_KMH;
  fading->departure_ms = time_ms;
}

/* Each path's gain for a signal at this frequency. */
static void find_gains(float complex *gains, const AirFading *fading, uint64_t sender, double frequency_hz,
                       double time_ms) {
  double wavelengths = SENDER_SPREAD * air_uniform(fading->seed, sender) +
                       fading->doppler_hz * (time_ms - fading->departure_ms) * 1e-3;
  for (size_t index = 0; index < fading->path_count; index++) {
    const AirPath *path = &fading->paths[index];
    uint32_t angles[AIR_RAYS];
    float re[AIR_RAYS], im[AIR_RAYS], sum_re = 0, sum_im = 0;
    for (size_t ray = 0; ray < AIR_RAYS; ray++) {
      angles[ray] = air_angle(path->start_cycles[ray] + wavelengths * path->cosines[ray] - frequency_hz * path->delay_s);
    }
    air_unit_phasors((AirSignal){re, im}, angles, AIR_RAYS);
    for (size_t ray = 0; ray < AIR_RAYS; ray++) {
      sum_re += path->amplitudes[ray] * re[ray];
      sum_im += path->amplitudes[ray] * im[ray];
    }
    gains[index] = sum_re + sum_im * I;
  }
}

/* Adds the input, through a filter unless `taps` is NULL, with a gain that moves from `from` to `to`. */
INLINE void add_ramped(float *restrict sum_re, float *restrict sum_im, AirSignal input, int32_t count,
                       const float *restrict taps, float complex from, float complex to) {
  float slope_re = crealf(to - from) / (float)count, slope_im = cimagf(to - from) / (float)count;
  for (int32_t index = 0; index < count; index++) {
    float re = input.re[index], im = input.im[index];
    if (taps != NULL) {
      re *= taps[0];
      im *= taps[0];
#pragma GCC unroll 16
      for (int32_t tap = 1; tap < AIR_DELAY_TAPS; tap++) {
        re += taps[tap] * input.re[index + tap];
        im += taps[tap] * input.im[index + tap];
      }
    }
    float gain_re = crealf(from) + slope_re * (float)index, gain_im = cimagf(from) + slope_im * (float)index;
    sum_re[index] += gain_re * re - gain_im * im;
    sum_im[index] += gain_re * im + gain_im * re;
  }
}

VECTORISED static void add_path(AirSignal sum, AirSignal input, size_t count, const float *taps,
                                float complex from, float complex to) {
  if (taps == NULL) add_ramped(sum.re, sum.im, input, (int32_t)count, NULL, from, to);
  else add_ramped(sum.re, sum.im, input, (int32_t)count, taps, from, to);
}

static double delay_samples(double delay_s, const AirChunk *chunk) {
  return fmin(delay_s * chunk->sample_rate_hz, AIR_LONGEST_DELAY_SAMPLES);
}

/* How many samples before the chunk's first the echoes need. They also need DELAY_TAIL after its last. */
static size_t lead_of(const AirFading *fading, const AirChunk *chunk) {
  return (size_t)ceil(delay_samples(fading->longest_delay_ms * 1e-3, chunk)) + DELAY_TAIL;
}

static AirSignal unfaded_from(AirFading *fading, size_t first) {
  return (AirSignal){fading->unfaded[0] + first, fading->unfaded[1] + first};
}

static size_t knot_samples(const AirFading *fading, const AirChunk *chunk) {
  return (size_t)fmax(1, fmin(KNOT_CYCLES * chunk->sample_rate_hz / fading->doppler_hz, (double)chunk->count));
}

/* Adds what `unfaded` holds. If that is a carrier, all paths are one gain and it has no lead; else pass NAN. */
static void add_paths(AirFading *fading, uint64_t sender, const AirChunk *chunk, double carrier_hz) {
  float complex from[SASS_AIR_MAX_PATHS], to[SASS_AIR_MAX_PATHS];
  double frequency_hz = isnan(carrier_hz) ? chunk->centre_hz : carrier_hz;
  size_t lead = lead_of(fading, chunk), most = knot_samples(fading, chunk);
  find_gains(to, fading, sender, frequency_hz, chunk->start_ms);
  for (size_t done = 0; done < chunk->count; done += most) {
    size_t count = chunk->count - done < most ? chunk->count - done : most;
    AirSignal sum = air_skip(chunk->sum, done);
    memcpy(from, to, fading->path_count * sizeof *to);
    find_gains(to, fading, sender, frequency_hz, chunk->start_ms + (double)(done + count) * 1e3 / chunk->sample_rate_hz);
    float complex all_from = 0, all_to = 0;
    for (size_t index = 0; index < fading->path_count; index++) {
      all_from += from[index];
      all_to += to[index];
      if (!isnan(carrier_hz)) continue;
      double delay = delay_samples(fading->paths[index].delay_s, chunk);
      size_t first = lead + done - (size_t)ceil(delay), row = (size_t)round((ceil(delay) - delay) * AIR_DELAY_PHASES);
      const float *taps = row == 0 ? NULL : fading->delay_rows + row * AIR_DELAY_TAPS;
      add_path(sum, unfaded_from(fading, row == 0 ? first : first - (DELAY_TAIL - 1)), count, taps, from[index], to[index]);
    }
    if (!isnan(carrier_hz)) add_path(sum, unfaded_from(fading, done), count, NULL, all_from, all_to);
  }
}

void air_fetch_faded(AirFading *fading, uint64_t sender, const AirChunk *chunk, const AirSource *source,
                     int64_t first) {
  if (fading->path_count == 0) {
    air_fetch_padded(source, chunk->sum, first, chunk->count);
    return;
  }
  size_t lead = lead_of(fading, chunk);
  air_fetch_padded(source, unfaded_from(fading, 0), first - (int64_t)lead, lead + chunk->count + DELAY_TAIL);
  air_silence(chunk->sum, chunk->count);
  add_paths(fading, sender, chunk, NAN);
}

typedef struct {
  AirFading *fading;
  uint64_t sender;
  const AirSource *source;
} FadedSource;

static void fetch_faded_source(const void *context, AirSignal output, uint64_t first, size_t count) {
  const FadedSource *faded = context;
  const AirSource *source = faded->source;
  double start_ms = source->start_ms + (double)first * 1e3 / source->sample_rate_hz;
  AirChunk chunk = {output, count, start_ms, source->sample_rate_hz, source->centre_hz};
  air_fetch_faded(faded->fading, faded->sender, &chunk, source, (int64_t)first);
}

/* The paths are applied before or after the resampler, wherever the rate is lower. */
void air_add_faded_source(AirFading *fading, uint64_t sender, const AirChunk *chunk, const AirSource *source) {
  if (fading->path_count == 0) {
    air_add_source(&fading->resampler, chunk, source);
  } else if (source->sample_rate_hz < chunk->sample_rate_hz / 2) {
    AirSource faded = *source;
    faded.end += (int64_t)ceil(fading->longest_delay_ms * 1e-3 * source->sample_rate_hz);
    faded.fetch = fetch_faded_source;
    faded.context = &(FadedSource){fading, sender, source};
    air_add_source(&fading->resampler, chunk, &faded);
  } else {
    size_t lead = lead_of(fading, chunk);
    AirChunk unfaded = {unfaded_from(fading, 0), lead + chunk->count + DELAY_TAIL,
                        chunk->start_ms - (double)lead * 1e3 / chunk->sample_rate_hz, chunk->sample_rate_hz,
                        chunk->centre_hz};
    if (!air_source_reaches(source, &unfaded)) return;
    air_silence(unfaded.sum, unfaded.count);
    air_add_source(&fading->resampler, &unfaded, source);
    add_paths(fading, sender, chunk, NAN);
  }
}

void air_add_faded_carrier(AirFading *fading, uint64_t sender, const AirChunk *chunk, double frequency_hz,
                           double amplitude, double from_ms, double until_ms) {
  if (fading->path_count == 0) {
    air_add_carrier(chunk, frequency_hz, amplitude, from_ms, until_ms);
    return;
  }
  AirChunk unfaded = *chunk;
  unfaded.sum = unfaded_from(fading, 0);
  air_silence(unfaded.sum, unfaded.count);
  if (air_add_carrier(&unfaded, frequency_hz, amplitude, from_ms, until_ms)) add_paths(fading, sender, chunk, frequency_hz);
}
