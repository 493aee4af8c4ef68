/* Carries a signal from its own rate and centre to a receiver's, keeping only the band that both cover. */
#ifndef SASS_AIR_RESAMPLER_H
#define SASS_AIR_RESAMPLER_H

#include <stdbool.h>

#include "kernels.h"

#define AIR_CHUNK_SAMPLES 4096
#define AIR_SOURCE_SAMPLES 16384
#define AIR_CACHED_FILTERS 16
/* The part of a sample rate that lies between the filter's two half-amplitude points. */
#define AIR_PASSBAND 0.94
/* The filter's length, in samples of the lower rate. A fine one is twice as long. */
#define AIR_FILTER_SPAN 32

/* A stretch of what a receiver hears. Rate and centre include its crystal's error. */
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
  bool is_fine;
} AirCachedFilter;

/* Starts as zeros. */
typedef struct {
  AirCachedFilter filters[AIR_CACHED_FILTERS];
  size_t filters_made;
  /* Its errors then lie 90 dB under the signal, not 50, at three times the cost. */
  bool is_fine;
  float source[2][AIR_SOURCE_SAMPLES];
  float resampled[2][AIR_CHUNK_SAMPLES];
} AirResampler;

/* Fills the rows with a Kaiser-windowed sinc. `cutoff` is in cycles a sample. */
void air_design_filter(const AirFilter *filter, double cutoff, double kaiser_beta);
/* Like the source's own `fetch`, with silence outside what is heard. */
void air_fetch_padded(const AirSource *source, AirSignal output, int64_t first, size_t count);
/* Whether any of it would be heard. */
bool air_source_reaches(const AirSource *source, const AirChunk *chunk);
void air_resampler_release(AirResampler *resampler);
void air_add_source(AirResampler *resampler, const AirChunk *chunk, const AirSource *source);
/* Returns whether any of it fell in the chunk. */
bool air_add_carrier(const AirChunk *chunk, double frequency_hz, double amplitude, double from_ms,
                     double until_ms);

#endif
