/* Carries a signal from its own rate and centre to a receiver's, keeping only the band that both cover. */
#ifndef SASS_AIR_RESAMPLER_H
#define SASS_AIR_RESAMPLER_H

#include "kernels.h"

#define AIR_CHUNK_SAMPLES 4096
#define AIR_SOURCE_SAMPLES 16384
#define AIR_CACHED_FILTERS 16
/* The part of a sample rate that lies between the filter's two half-amplitude points. */
#define AIR_PASSBAND 0.94
/* The filter's length, in samples of the lower rate. */
#define AIR_FILTER_SPAN 32

/* Up to AIR_CHUNK_SAMPLES of what a receiver hears. Rate and centre include its crystal's error. */
typedef struct {
  AirSignal sum;
  size_t count;
  double start_ms;
  double sample_rate_hz;
  double centre_hz;
} AirChunk;

typedef struct {
  double sample_rate_hz;
  double centre_hz;
  /* The time of sample 0. */
  double start_ms;
  /* Samples from `first` to before `end` are heard; the rest is silence. */
  int64_t first;
  int64_t end;
  double amplitude;
  void (*fetch)(const void *context, AirSignal output, uint64_t first, size_t count);
  const void *context;
} AirSource;

typedef struct {
  AirFilter filter;
  double cutoff;
} AirCachedFilter;

/* Starts as zeros. */
typedef struct {
  AirCachedFilter filters[AIR_CACHED_FILTERS];
  size_t filters_made;
  float source[2][AIR_SOURCE_SAMPLES];
  float resampled[2][AIR_CHUNK_SAMPLES];
} AirResampler;

void air_resampler_release(AirResampler *resampler);
void air_add_source(AirResampler *resampler, const AirChunk *chunk, const AirSource *source);
void air_add_carrier(const AirChunk *chunk, double frequency_hz, double amplitude, double from_ms,
                     double until_ms);

#endif
