#include "resampler.h"

#include <stdlib.h>

/* Delays for each sample of the lower rate: taking the nearest leaves errors 50 dB down. */
#define PHASES 256
#define KAISER_BETA 4.8
#define FINE_KAISER_BETA 9.6
#define LARGEST_STEP (AIR_SOURCE_SAMPLES / 2 / AIR_FILTER_SPAN - 4)

static double bessel_i0(double argument) {
  double sum = 1, term = 1;
  for (int order = 1; term > 1e-9 * sum; order++) {
    term *= argument * argument / (4.0 * order * order);
    sum += term;
  }
  return sum;
}

void air_design_filter(const AirFilter *filter, double cutoff, double kaiser_beta) {
  double half = (double)filter->taps / 2, scale = 1 / bessel_i0(kaiser_beta);
  size_t last = (filter->phases + 1) * filter->taps - 1;
  for (size_t index = 0; index <= last / 2; index++) {
    double delay = (double)(index / filter->taps) / (double)filter->phases;
    double time = (double)(index % filter->taps) - (half - 1) - delay;
    double sinc = time == 0 ? 2 * cutoff : sin(2 * M_PI * cutoff * time) / (M_PI * time);
    double window = bessel_i0(kaiser_beta * sqrt(1 - time * time / (half * half)));
    filter->rows[index] = filter->rows[last - index] = (float)(sinc * window * scale);
  }
}

static const AirFilter *filter_for(AirResampler *resampler, double step, double exact_cutoff) {
  /* Rounded, so that crystal errors do not make every filter a new one. */
  double stretch = fmax(1, round(step * 16) / 16);
  double cutoff = round(exact_cutoff * stretch * 1000) / (stretch * 1000);
  bool is_fine = resampler->is_fine;
  size_t taps = AIR_TAP_MULTIPLE * (size_t)ceil((is_fine ? 2 : 1) * AIR_FILTER_SPAN * stretch / AIR_TAP_MULTIPLE);
  size_t phases = (size_t)ceil(PHASES / stretch);
  for (size_t index = 0; index < AIR_CACHED_FILTERS; index++) {
    AirCachedFilter *cached = &resampler->filters[index];
    if (cached->filter.taps == taps && cached->filter.phases == phases && cached->cutoff == cutoff &&
        cached->is_fine == is_fine) {
      return &cached->filter;
    }
  }
  float *rows = aligned_alloc(64, (phases + 1) * taps * sizeof *rows);
  if (rows == NULL) return NULL;
  AirCachedFilter *oldest = &resampler->filters[resampler->filters_made++ % AIR_CACHED_FILTERS];
  free(oldest->filter.rows);
  *oldest = (AirCachedFilter){{rows, taps, phases}, cutoff, is_fine};
  air_design_filter(&oldest->filter, cutoff, is_fine ? FINE_KAISER_BETA : KAISER_BETA);
  return &oldest->filter;
}

void air_resampler_release(AirResampler *resampler) {
  for (size_t index = 0; index < AIR_CACHED_FILTERS; index++) free(resampler->filters[index].filter.rows);
}

void air_fetch_padded(const AirSource *source, AirSignal output, int64_t first, size_t count) {
  int64_t end = first + (int64_t)count;
  int64_t heard_first = first > source->first ? first : source->first;
  int64_t heard_end = end < source->end ? end : source->end;
  if (heard_first != first || heard_end != end) air_silence(output, count);
  if (heard_first >= heard_end) return;
  source->fetch(source->context, air_skip(output, (size_t)(heard_first - first)), (uint64_t)heard_first,
                (size_t)(heard_end - heard_first));
}

static size_t index_within(const AirChunk *chunk, double index) {
  return (size_t)fmin(fmax(ceil(index), 0), (double)chunk->count);
}

/* The band that a source and a chunk share, and the chunk's samples that the source reaches. */
typedef struct {
  double low_hz, high_hz;
  /* In samples of the source: from one of the chunk's samples to the next, and where its first lies. */
  double step, origin;
  size_t first, end;
} Overlap;

static Overlap overlap_of(const AirSource *source, const AirChunk *chunk) {
  double source_half_hz = AIR_PASSBAND / 2 * source->sample_rate_hz;
  double chunk_half_hz = AIR_PASSBAND / 2 * chunk->sample_rate_hz;
  double low_hz = fmax(source->centre_hz - source_half_hz, chunk->centre_hz - chunk_half_hz);
  double high_hz = fmin(source->centre_hz + source_half_hz, chunk->centre_hz + chunk_half_hz);
  double step = source->sample_rate_hz / chunk->sample_rate_hz;
  if (!(low_hz < high_hz && step > 0 && step <= LARGEST_STEP)) return (Overlap){0};

  double origin = (chunk->start_ms - source->start_ms) * 1e-3 * source->sample_rate_hz;
  double reach = AIR_FILTER_SPAN * fmax(1, step);
  size_t first = index_within(chunk, ((double)source->first - reach - origin) / step);
  size_t end = index_within(chunk, ((double)source->end + reach - origin) / step);
  return (Overlap){low_hz, high_hz, step, origin, first, end};
}

bool air_source_reaches(const AirSource *source, const AirChunk *chunk) {
  Overlap overlap = overlap_of(source, chunk);
  return overlap.first < overlap.end;
}

/* The shared band is moved to 0 Hz, low-pass filtered at the receiver's sample times, and moved to its place. */
void air_add_source(AirResampler *resampler, const AirChunk *chunk, const AirSource *source) {
  Overlap overlap = overlap_of(source, chunk);
  double low_hz = overlap.low_hz, high_hz = overlap.high_hz, step = overlap.step, origin = overlap.origin;
  size_t first = overlap.first, end = overlap.end;
  if (first >= end) return;
  const AirFilter *filter = filter_for(resampler, step, (high_hz - low_hz) / 2 / source->sample_rate_hz);
  if (filter == NULL) return;

  /* Both in cycles for each sample of the source. */
  double down = (source->centre_hz - (low_hz + high_hz) / 2) / source->sample_rate_hz;
  double up = ((low_hz + high_hz) / 2 - chunk->centre_hz) / source->sample_rate_hz;
  AirSignal input = {resampler->source[0], resampler->source[1]};
  AirSignal resampled = {resampler->resampled[0], resampler->resampled[1]};
  size_t most = index_within(chunk, fmin((double)(AIR_SOURCE_SAMPLES - filter->taps - 2) / step, AIR_CHUNK_SAMPLES));
  while (first < end) {
    size_t count = end - first < most ? end - first : most;
    double position = origin + (double)first * step, fraction = position - floor(position);
    int64_t input_first = (int64_t)floor(position) - (int64_t)(filter->taps / 2 - 1);
    size_t input_count = (size_t)(fraction + (double)(count - 1) * step) + filter->taps + 1;
    air_fetch_padded(source, input, input_first, input_count);
    if (down != 0) air_mix_in_place(input, input_count, (AirOscillator){1, down * (double)input_first, down});
    (resampler->is_fine ? air_interpolate_finely : air_interpolate)(resampled, count, input, fraction, step, filter);
    air_mix_and_add(air_skip(chunk->sum, first), resampled, count,
                    (AirOscillator){source->amplitude, up * position, up * step});
    first += count;
  }
}

bool air_add_carrier(const AirChunk *chunk, double frequency_hz, double amplitude, double from_ms,
                     double until_ms) {
  double cycles_per_sample = (frequency_hz - chunk->centre_hz) / chunk->sample_rate_hz;
  double samples_per_ms = chunk->sample_rate_hz * 1e-3;
  size_t first = index_within(chunk, (from_ms - chunk->start_ms) * samples_per_ms);
  size_t end = index_within(chunk, (until_ms - chunk->start_ms) * samples_per_ms);
  if (first >= end || !(fabs(cycles_per_sample) < AIR_PASSBAND / 2)) return false;
  double start_cycles = (chunk->start_ms * samples_per_ms + (double)first) * cycles_per_sample;
  air_add_tone(air_skip(chunk->sum, first), end - first,
               (AirOscillator){amplitude, start_cycles, cycles_per_sample});
  return true;
}
