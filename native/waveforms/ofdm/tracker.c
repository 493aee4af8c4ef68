#include "waveforms/ofdm/tracker.h"

#include <math.h>

#include "dsp/scalars.h"

#define UPDATE_TRIPLES 4
/* Shares of an error that one update corrects. A wider channel knows its clock better, and bears less steering. */
#define TIMING_GAIN 0.12
#define CARRIER_GAIN 0.04
#define LARGEST_STEERING 500e-6f

void tracker_advance(tracker *self, const grid *heard) {
  const numerology *shape = heard->shape;
  self->next = later(self->next, (double)shape->length);
  if (heard->row_count % (3 * UPDATE_TRIPLES) != 0) return;

  double complex across = 0, along = 0;
  for (size_t end = heard->row_count / 3, triple = end - UPDATE_TRIPLES; triple < end; triple++) {
    iq pilots = line_of(heard->pilots, triple);
    across += iq_correlate(iq_at(pilots, 1), pilots, 3 * shape->pilots - 1);
    if (triple > 0) along += iq_correlate(pilots, line_of(heard->pilots, triple - 1), heard->pilots.stride);
  }
  /* What is measured in a fade counts for less. */
  self->mean_strength += (cabs(along) - self->mean_strength) / ++self->updates;
  double weight = fmin(cabs(along) / (self->mean_strength + 1e-20), 1);

  double late_samples = -carg(across) / (2 * M_PI * 3) * (double)shape->size, gain = TIMING_GAIN / (double)shape->scale;
  double steering = within((float)(weight * gain * late_samples / (3 * UPDATE_TRIPLES * (double)shape->length)), LARGEST_STEERING);
  self->steady_step *= 1 + gain / 4 * steering;
  self->next.step = self->steady_step * (1 + steering);

  double turns_per_sample = carg(along) / (2 * M_PI * 3 * (double)shape->length * self->next.step);
  self->next.frequency += weight * fmax(CARRIER_GAIN, 1 / (self->updates + 6)) * turns_per_sample;
}
