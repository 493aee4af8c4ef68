#ifndef SASS_OFDM_STREAM_H
#define SASS_OFDM_STREAM_H

/*
 * The last few milliseconds of the radio's samples, without their DC offset. A burst is mixed, filtered and
 * resampled straight out of them, so a channel costs nothing until a burst is found on it.
 */
#include "dsp/fft.h"
#include "dsp/polyphase.h"
#include "waveforms/ofdm/format.h"

/* Where and how to read. Positions count the radio's samples since the last reset, and phases are in turns. */
typedef struct {
  double position, phase;
  /* The radio's samples for each of the burst's, and turns for each of the radio's. */
  double step, frequency;
  double gain;
} tuning;

typedef struct {
  numerology shape;
  double sample_rate_hz, nominal_step;
  /* The history holds the samples from `first` to `end`. */
  iq history;
  int64_t first, end;
  size_t kept, capacity;
  double complex dc;
  polyphase filter;
  fft_plan *fft;
  iq mixed, bins;
} stream;

/* False if memory is short. Release it either way. */
bool stream_init(stream *self, double sample_rate_hz, double width_hz);
void stream_release(stream *self);
void stream_reset(stream *self);

/* Takes some of the samples from number `first` on, and returns how many. Read what is due before the next call. */
size_t stream_append(stream *self, const void *samples, sample_format format, size_t first, size_t count);

/* The tuning so many of the burst's samples later. */
tuning later(tuning from, double samples);

/* Whether the samples have come that a reading up to this tuning needs. */
bool stream_reaches(const stream *self, tuning until);

/* Reads a multiple of the transform's size, at the burst's rate. What lies outside the history counts as 0. */
void stream_read(stream *self, tuning from, size_t count, iq out);

/* Reads the symbol that starts here. */
void read_carriers(stream *self, tuning start, iq carriers);

#endif
