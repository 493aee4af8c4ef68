/* The faults of cheap radios. The receiver applies the sender's too, so that each receiver can have its own. */
#ifndef SASS_AIR_FRONT_END_H
#define SASS_AIR_FRONT_END_H

#include "resampler.h"

/* Starts as zeros, with no faults. */
typedef struct {
  uint64_t seed;
  double linewidth_hz;
  double warm_up_ppm;
  double spur_amplitude;
  double spur_spacing_hz;
  /* The share of a signal's conjugate that is added to it, by the sender and by the receiver. */
  float sent_image[2];
  float received_image[2];
  /* One over the power at which the amplifier saturates. */
  float compression;

  bool is_switched_on;
  double switched_on_ms;
  uint64_t steps_drawn;
  uint32_t angle;
  uint32_t angles[AIR_CHUNK_SAMPLES];
  float turns[2][AIR_CHUNK_SAMPLES];
} AirFrontEnd;

void air_front_end_set(AirFrontEnd *front_end, const SassAirEnvironment *environment, uint64_t seed);
/* The image and the compression of samples as they were sent. */
void air_impair_sent(const AirFrontEnd *front_end, AirSignal signal, size_t count);
/* Phase noise, and a carrier that is off by `offset_hz`. For at most AIR_CHUNK_SAMPLES, like the next. */
void air_turn_phase(AirFrontEnd *front_end, const AirChunk *chunk, double offset_hz);
/* All the receiver's own faults. `ppm` is its crystal's error when cold, `amplitude` that of a signal at 0 dB. */
void air_impair_received(AirFrontEnd *front_end, const AirChunk *chunk, double ppm, double amplitude);

#endif
