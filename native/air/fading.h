/*
 * Echoes and Doppler. Each path is a sum of rays from all around the moving receiver (Clarke's model), delayed
 * in time and in the carrier's phase alike. So a gain is a pure function of sender, time and frequency, and two
 * channels fade together just as far as the delays imply.
 */
#ifndef SASS_AIR_FADING_H
#define SASS_AIR_FADING_H

#include "resampler.h"

/* Of each path. The last is the direct one. */
#define AIR_RAYS 32
#define AIR_DELAY_TAPS 16
#define AIR_DELAY_PHASES 256
/* Longer delays are cut to this, which is 130 µs at 61.44 Msps. */
#define AIR_LONGEST_DELAY_SAMPLES 8000

typedef struct {
  double delay_s;
  /* The cosine of each ray's angle to the direction of travel. */
  double cosines[AIR_RAYS];
  double start_cycles[AIR_RAYS];
  float amplitudes[AIR_RAYS];
} AirPath;

/* Starts as zeros, with no paths: sources then reach the receiver as they are. */
typedef struct {
  AirResampler resampler;
  uint64_t seed;
  double speed_kmh;
  double longest_delay_ms;
  /* Fixed while the receiver stays within a band, or each hop would find it somewhere else on its way. */
  double carrier_hz;
  double doppler_hz;
  double departure_ms;
  size_t path_count;
  AirPath paths[SASS_AIR_MAX_PATHS];
  float delay_rows[(AIR_DELAY_PHASES + 1) * AIR_DELAY_TAPS];
  float unfaded[2][AIR_LONGEST_DELAY_SAMPLES + AIR_DELAY_TAPS + AIR_SOURCE_SAMPLES];
} AirFading;

void air_fading_set(AirFading *fading, const SassAirEnvironment *environment, uint64_t seed);
/* Call it before adding anything at a new frequency. */
void air_fading_tune(AirFading *fading, double centre_hz, double time_ms);
/* Each value of `sender` has fading of its own. */
void air_add_faded_source(AirFading *fading, uint64_t sender, const AirChunk *chunk, const AirSource *source);
void air_add_faded_carrier(AirFading *fading, uint64_t sender, const AirChunk *chunk, double frequency_hz,
                           double amplitude, double from_ms, double until_ms);
/* Writes the chunk from a source of the same rate and centre, starting at its sample `first`. */
void air_fetch_faded(AirFading *fading, uint64_t sender, const AirChunk *chunk, const AirSource *source,
                     int64_t first);

#endif
