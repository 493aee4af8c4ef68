#include "waveforms/ofdm/estimator.h"

#include <math.h>

#define MAX_ROUNDS 3
/* Phase noise is left alone unless it adds this share to the noise. */
#define WORTH_CORRECTING 0.05
/* A pilot pulls the estimate towards itself, and a data cell does not. */
#define DATA_OVER_PILOT_NOISE 1.1

typedef struct {
  /* Of the row's pilots with their gains, and of the gains with themselves. */
  float product_re, product_im, energy;
} row_fit;

gain_line gains_for_row(const channel_estimate *self, size_t row) {
  size_t triple = row > 0 ? (row - 1) / 3 : 0;
  if (triple + 2 > self->triples) triple = self->triples - 2;
  return (gain_line){line_of(self->gains, triple), line_of(self->gains, triple + 1), ((float)row - 1) / 3 - (float)triple};
}

static row_fit fit_row(channel_estimate *self, const numerology *shape, table pilots, size_t row) {
  gain_line gains = gains_for_row(self, row);
  iq heard = line_of(pilots, row / 3);
  row_fit fit = {.energy = 1e-20f};
  float noise = 0;
  for (size_t column = row % 3; column < 3 * shape->pilots; column += 3) {
    size_t at = 3 * column + 1;
    float re = gains.first.re[at] + gains.towards_second * (gains.second.re[at] - gains.first.re[at]);
    float im = gains.first.im[at] + gains.towards_second * (gains.second.im[at] - gains.first.im[at]);
    float error_re = heard.re[column] - re, error_im = heard.im[column] - im, error = error_re * error_re + error_im * error_im;
    fit.product_re += heard.re[column] * re + heard.im[column] * im;
    fit.product_im += heard.im[column] * re - heard.re[column] * im;
    fit.energy += re * re + im * im;
    noise += error;
    self->column_noise[column] += error / (float)self->triples;
  }
  self->rows[row].noise = noise / (float)shape->pilots;
  return fit;
}

static void turn_row(const numerology *shape, table pilots, size_t row, float angle) {
  iq line = line_of(pilots, row / 3);
  float cosine = cosf(angle), sine = sinf(angle);
  for (size_t column = row % 3; column < 3 * shape->pilots; column += 3) {
    float re = line.re[column], im = line.im[column];
    line.re[column] = re * cosine + im * sine;
    line.im[column] = im * cosine - re * sine;
  }
}

/* Measures the noise. If the rows turn by more than it explains, turns their pilots back and returns true. */
static bool follow_phase_noise(channel_estimate *self, const grid *heard, table pilots, row_fit *fits, bool may_turn) {
  const numerology *shape = heard->shape;
  memset(self->column_noise, 0, 3 * shape->pilots * sizeof(float));
  double rows = (double)heard->row_count, error = 0, sideways = 0, energy = 0;
  for (size_t row = 0; row < heard->row_count; row++) {
    row_fit fit = fits[row] = fit_row(self, shape, pilots, row);
    error += self->rows[row].noise * (double)shape->pilots;
    sideways += (double)fit.product_im * fit.product_im / fit.energy;
    energy += fit.energy;
  }
  double noise = fmax(error - sideways, 0) / (rows * ((double)shape->pilots - 0.5)), excess = sideways - rows * noise / 2;
  if (!may_turn || excess < fmax(WORTH_CORRECTING * error, 2 * sqrt(rows) * noise)) return false;
  for (size_t row = 0; row < heard->row_count; row++) {
    double belief = excess / (excess + energy * noise / (2 * fits[row].energy) + 1e-30);
    float angle = (float)belief * atan2f(fits[row].product_im, fits[row].product_re);
    turn_row(shape, pilots, row, angle);
    self->rows[row].angle += angle;
  }
  return true;
}

/* The mean of the columns that do not stand out, so that a narrow interferer does not count. */
static double typical_noise(const float *values, size_t count) {
  double mean = INFINITY;
  for (int pass = 0; pass < 4; pass++) {
    double sum = 0, taken = 0;
    for (size_t at = 0; at < count; at++) {
      if (values[at] <= 2.5 * mean) sum += values[at], taken++;
    }
    mean = sum / taken;
  }
  return mean;
}

/* The rows that the last triple lacks take their pilots from the triple before. */
static void complete_last_triple(const grid *heard, table pilots) {
  for (size_t row = heard->row_count; row % 3 != 0; row++) {
    iq last = line_of(pilots, row / 3), before = line_of(pilots, row / 3 - 1);
    for (size_t column = row % 3; column < pilots.stride; column += 3) {
      last.re[column] = before.re[column];
      last.im[column] = before.im[column];
    }
  }
}

bool estimate_channel(channel_estimate *self, const grid *heard, double noise) {
  const numerology *shape = heard->shape;
  size_t triples = triples_in(heard->row_count), stride = heard->pilots.stride;
  *self = (channel_estimate){.triples = triples,
                             .gains = table_create(triples, heard->cells.stride),
                             .rows = calloc(heard->row_count, sizeof *self->rows),
                             .column_noise = malloc(stride * sizeof(float))};
  table pilots = table_create(2 * triples, stride);
  row_fit *fits = malloc(heard->row_count * sizeof *fits);
  bool ready = self->gains.values != NULL && self->rows != NULL && self->column_noise != NULL && pilots.values != NULL && fits != NULL;
  if (ready) memcpy(pilots.values, heard->pilots.values, 2 * triples * stride * sizeof(float));
  for (int round = 1; ready; round++) {
    complete_last_triple(heard, pilots);
    channel_statistics measured = smooth_pilots(shape, pilots, triples, noise, (table){line_of(pilots, triples).re, stride}, self->gains);
    self->statistics = measured;
    if (!follow_phase_noise(self, heard, pilots, fits, round < MAX_ROUNDS)) break;
  }
  if (ready) self->noise = DATA_OVER_PILOT_NOISE * typical_noise(self->column_noise, 3 * shape->pilots) + 1e-5 * self->statistics.power;
  free(pilots.values);
  free(fits);
  return ready;
}

void estimate_release(channel_estimate *self) {
  free(self->gains.values);
  free(self->rows);
  free(self->column_noise);
}
