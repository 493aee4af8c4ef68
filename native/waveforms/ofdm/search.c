#include "waveforms/ofdm/search.h"

#include <stdlib.h>

#include "dsp/scalars.h"

/* In periods of the transform. The window is a power of two, so it may be up to twice this. */
#define SHORTEST_WINDOW 2.2
/* A bin's share is its part of the power in the GROUP * GROUP bins around it, so the noise need not be flat. */
#define GROUP 5
#define MARGIN (GROUP * GROUP / 2)
/* No tone counts for more than this, so that it takes at least three. White noise passes a few times a minute. */
#define LARGEST_SHARE 0.3f
#define THRESHOLD 0.86f

bool search_init(search *self, const stream *samples, double pull_in_hz) {
  const numerology *shape = &samples->shape;
  double period = (double)shape->size * samples->nominal_step;
  *self = (search){.size = 64};
  while ((double)self->size < SHORTEST_WINDOW * period) self->size *= 2;
  /* Some window then lies within the tones, but for its faint edge. */
  self->hop = (size_t)((TONE_SYMBOLS * (double)shape->length * samples->nominal_step) - 0.8 * (double)self->size);
  for (size_t tone = 0; tone < TONE_COUNT; tone++) self->tones[tone] = (double)tone_bin(shape, tone) * (double)self->size / period;
  self->pull_in = lround(pull_in_hz / samples->sample_rate_hz * (double)self->size);
  self->reach = self->pull_in + lround(-self->tones[0]) + 2;
  for (size_t tone = 0; tone < TONE_COUNT; tone++) self->places[tone] = (size_t)(self->reach - self->pull_in + lround(self->tones[tone]));

  size_t span = (size_t)(2 * (self->reach + MARGIN) + 1);
  self->fft = fft_create(self->size);
  self->spectrum = iq_allocate(self->size);
  self->window = malloc((self->size + 4 * span) * sizeof(float));
  if (self->fft == NULL || self->spectrum.re == NULL || self->window == NULL) return false;
  self->powers = self->window + self->size;
  self->partial_sums = self->powers + span;
  self->shares = self->partial_sums + span;
  self->scores = self->shares + span;
  double size = (double)self->size;
  for (size_t at = 0; at < self->size; at++) self->window[at] = (float)(sin(M_PI * ((double)at + 0.5) / size) / size);
  return true;
}

void search_release(search *self) {
  fft_destroy(self->fft);
  free(self->spectrum.re);
  free(self->window);
}

void search_measure(search *self, const stream *samples) {
  iq_weigh(iq_at(samples->history, (size_t)(self->position - samples->first)), self->window, self->size, self->spectrum);
  fft_forward(self->fft, self->spectrum.re, self->spectrum.im);
}

/* shares[n] is that of powers[n + MARGIN]. The scratch space ends with the same, capped. */
KERNEL void measure_shares(const float *restrict powers, size_t count, float *restrict sums, float *restrict shares) {
  for (size_t at = 0; at < count + GROUP * (GROUP - 1); at++) {
    sums[at] = powers[at] + powers[at + 1] + powers[at + 2] + powers[at + 3] + powers[at + 4];
  }
  for (size_t at = 0; at < count; at++) {
    float around = 1e-30f;
    for (size_t group = 0; group < GROUP; group++) around += sums[at + group * GROUP];
    shares[at] = powers[at + MARGIN] / around;
  }
  for (size_t at = 0; at < count; at++) sums[at] = lesser(shares[at], LARGEST_SHARE);
}

/* Returns how many carriers pass. */
KERNEL int score_carriers(const float *capped, const size_t *places, size_t count, float *restrict scores) {
  int passed = 0;
  const float *tones[TONE_COUNT];
  for (size_t tone = 0; tone < TONE_COUNT; tone++) tones[tone] = capped + places[tone];
  for (size_t at = 0; at < count; at++) {
    scores[at] = tones[0][at] + tones[1][at] + tones[2][at] + tones[3][at] + tones[4][at] + tones[5][at];
    passed += scores[at] > THRESHOLD;
  }
  return passed;
}

static size_t best_carrier(const search *self, size_t count) {
  size_t best = 0;
  float best_sum = 0;
  for (size_t at = 0; at < count; at++) {
    if (!(self->scores[at] > THRESHOLD)) continue;
    float sum = self->scores[at];
    for (size_t tone = 0; tone < TONE_COUNT; tone++) sum += self->shares[self->places[tone] + at];
    if (sum > best_sum) best = at, best_sum = sum;
  }
  return best;
}

/* How far the tones' centre of mass lies from that carrier, in bins. */
static double between_bins(const search *self, size_t carrier) {
  double moment = 0, mass = 0;
  for (size_t tone = 0; tone < TONE_COUNT; tone++) {
    for (int side = -1; side <= 1; side++) {
      float share = (self->shares + self->places[tone] + carrier)[side];
      moment += share * (side + round(self->tones[tone]) - self->tones[tone]);
      mass += share;
    }
  }
  return moment / mass;
}

bool search_finds(search *self, double centre, double *frequency) {
  ptrdiff_t centre_bin = lround(centre * (double)self->size);
  size_t count = (size_t)(2 * self->reach + 1), carriers = (size_t)(2 * self->pull_in + 1);
  for (size_t done = 0; done < count + 2 * MARGIN;) {
    size_t bin = ((size_t)(centre_bin - self->reach - MARGIN) + done) & (self->size - 1);
    size_t run = count + 2 * MARGIN - done < self->size - bin ? count + 2 * MARGIN - done : self->size - bin;
    iq_powers(iq_at(self->spectrum, bin), run, self->powers + done);
    done += run;
  }
  measure_shares(self->powers, count, self->partial_sums, self->shares);
  if (score_carriers(self->partial_sums, self->places, carriers, self->scores) == 0) return false;
  size_t best = best_carrier(self, carriers);
  *frequency = ((double)(centre_bin - self->pull_in) + (double)best + between_bins(self, best)) / (double)self->size;
  return true;
}
