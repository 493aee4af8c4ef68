/* What radios send, as one receiver finds it on the air. */
#ifndef SASS_AIR_EMISSIONS_H
#define SASS_AIR_EMISSIONS_H

#include "fading.h"
#include "front_end.h"
#include "state.h"

/* Only this many of the newest periods in transmit mode are searched for a leaking carrier. */
#define AIR_RECENT_PERIODS 64

typedef struct {
  const AirState *state;
  const AirFrontEnd *front_end;
  uint64_t number;
  uint64_t sender;
  bool has_low_bytes;
  AirSource source;
} AirHeardEmission;

typedef struct {
  uint64_t sender;
  double frequency_hz;
  double amplitude;
  double start_ms;
  double end_ms;
} AirHeardCarrier;

typedef struct {
  /* The caller sets these. `amplitude` is that of a signal at 0 dB. */
  double from_ms;
  double until_ms;
  double amplitude;
  const AirFrontEnd *front_end;

  size_t emission_count;
  size_t carrier_count;
  AirHeardEmission emissions[AIR_PAGES];
  AirHeardCarrier carriers[AIR_RECENT_PERIODS];
} AirEmissions;

void air_find_emissions(AirEmissions *found, const AirState *state);
void air_add_emissions(AirFading *fading, const AirChunk *chunk, const AirEmissions *found);

#endif
