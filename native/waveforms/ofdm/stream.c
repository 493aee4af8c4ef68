#include "waveforms/ofdm/stream.h"

#include <math.h>
#include <stdlib.h>

#include "waveforms/ofdm/symbols.h"

/* The filter passes the carriers, and is 48 dB down for all that would fold onto them. */
#define FILTER_SAMPLES 20
#define FILTER_BETA 4.4
/* Moments at which it can be read, for each of the burst's samples. */
#define FILTER_MOMENTS 256
/* The search looks back over a whole preamble, and then needs its sync rows. */
#define KEPT_SYMBOLS (TONE_SYMBOLS + SYNC_ROWS + 8)
#define APPEND_SAMPLES 4096
#define DC_MEMORY_S 0.1
/* The transform starts this share of the guard early, which leaves room for paths before the mean and more after it. */
#define EARLY 0.375

bool stream_init(stream *self, double sample_rate_hz, double width_hz) {
  *self = (stream){.shape = numerology_of(width_hz), .sample_rate_hz = sample_rate_hz};
  self->nominal_step = sample_rate_hz / self->shape.rate_hz;
  double stretch = fmax(self->nominal_step, 1);
  if (!polyphase_init(&self->filter, (size_t)ceil(FILTER_SAMPLES * stretch), (size_t)ceil(FILTER_MOMENTS / stretch),
                      0.5 / stretch, FILTER_BETA)) {
    return false;
  }
  self->kept = (size_t)(KEPT_SYMBOLS * (double)self->shape.length * self->nominal_step) + APPEND_SAMPLES;
  self->capacity = 3 * self->kept;
  self->history = iq_allocate(self->capacity);
  self->mixed = iq_allocate((size_t)(1.01 * (double)self->shape.size * self->nominal_step) + self->filter.taps + 4);
  self->bins = iq_allocate(self->shape.length);
  self->fft = fft_create(self->shape.size);
  return self->history.re != NULL && self->mixed.re != NULL && self->bins.re != NULL && self->fft != NULL;
}

void stream_release(stream *self) {
  polyphase_release(&self->filter);
  fft_destroy(self->fft);
  free(self->history.re);
  free(self->mixed.re);
  free(self->bins.re);
}

void stream_reset(stream *self) {
  self->first = self->end = 0;
  self->dc = 0;
}

size_t stream_append(stream *self, const void *samples, sample_format format, size_t first, size_t count) {
  if (count > APPEND_SAMPLES) count = APPEND_SAMPLES;
  size_t held = (size_t)(self->end - self->first);
  if (held + count > self->capacity) {
    iq_copy(self->history, iq_at(self->history, held - self->kept), self->kept);
    self->first = self->end - (int64_t)(held = self->kept);
  }
  iq added = iq_at(self->history, held);
  iq_read(samples, format, first, count, added);
  if (self->end == 0) self->dc = iq_subtract(added, count, 0) / (double)count;
  self->end += (int64_t)count;
  self->dc += iq_subtract(added, count, self->dc) / fmin((double)self->end, DC_MEMORY_S * self->sample_rate_hz);
  if (power_of(self->dc) < SMALLEST_SAMPLE * SMALLEST_SAMPLE) self->dc = 0;
  return count;
}

tuning later(tuning from, double samples) {
  from.position += samples * from.step;
  from.phase += samples * from.step * from.frequency;
  return from;
}

bool stream_reaches(const stream *self, tuning until) {
  return until.position + (double)(self->filter.taps / 2) + 1 < (double)self->end;
}

static void read_period(stream *self, tuning from, iq out) {
  int64_t reach = (int64_t)self->filter.taps / 2, start = (int64_t)floor(from.position) - reach;
  int64_t end = (int64_t)floor(from.position + (double)(self->shape.size - 1) * from.step) + reach + 2;
  int64_t held_start = start > self->first ? start : self->first, held_end = end < self->end ? end : self->end;
  if (held_start > start || held_end < end) iq_clear(self->mixed, (size_t)(end - start));
  if (held_start < held_end) {
    double phase = from.phase + ((double)held_start - from.position) * from.frequency;
    iq_mix(iq_at(self->history, (size_t)(held_start - self->first)), (size_t)(held_end - held_start), from.gain, -phase,
           -from.frequency, iq_at(self->mixed, (size_t)(held_start - start)));
  }
  polyphase_read(&self->filter, self->mixed, from.position - (double)start, from.step, self->shape.size, out);
}

void stream_read(stream *self, tuning from, size_t count, iq out) {
  for (size_t done = 0; done < count; done += self->shape.size) read_period(self, later(from, (double)done), iq_at(out, done));
}

void read_carriers(stream *self, tuning start, iq carriers) {
  const numerology *shape = &self->shape;
  size_t early = (size_t)(EARLY * (double)shape->guard);
  /* Moving the early samples to the end undoes the early start. */
  read_period(self, later(start, (double)(shape->guard - early)), self->bins);
  iq_copy(iq_at(self->bins, shape->size), self->bins, early);
  iq period = iq_at(self->bins, early);
  fft_forward(self->fft, period.re, period.im);
  bins_to_carriers(shape, period, carriers);
}
