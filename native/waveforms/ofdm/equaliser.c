#include "waveforms/ofdm/equaliser.h"

#include "dsp/scalars.h"

/* The noise of each carrier is measured in about this many rows. */
#define SURVEYED_ROWS 64
#define SAMPLED_GAINS 499

typedef struct {
  _Alignas(32) float re[MAX_CARRIERS], im[MAX_CARRIERS], power[MAX_CARRIERS];
} equalised_row;

KERNEL void divide(iq heard, gain_line gains, float turn_re, float turn_im, size_t count, equalised_row *restrict out) {
  for (size_t at = 0; at < count; at++) {
    float gain_re = gains.first.re[at] + gains.towards_second * (gains.second.re[at] - gains.first.re[at]);
    float gain_im = gains.first.im[at] + gains.towards_second * (gains.second.im[at] - gains.first.im[at]);
    float power = gain_re * gain_re + gain_im * gain_im, inverse = 1 / (power + 1e-12f);
    float re = (heard.re[at] * gain_re + heard.im[at] * gain_im) * inverse;
    float im = (heard.im[at] * gain_re - heard.re[at] * gain_im) * inverse;
    out->re[at] = re * turn_re + im * turn_im;
    out->im[at] = im * turn_re - re * turn_im;
    out->power[at] = power;
  }
}

static void equalise_row(const grid *heard, const channel_estimate *channel, float unit, size_t row, equalised_row *out) {
  float angle = channel->rows[row].angle;
  divide(line_of(heard->cells, row), gains_for_row(channel, row), unit * cosf(angle), unit * sinf(angle), heard->cells.stride, out);
}

KERNEL_INLINE float off_level(float value, float top_level) {
  float size = fabsf(value), nearest = 2 * nearest_whole((size - 1) / 2) + 1;
  return size - lesser(fabsf(nearest), top_level);
}

KERNEL void add_errors(const equalised_row *restrict row, float top_level, float weight, size_t count, float *restrict sums) {
  for (size_t at = 0; at < count; at++) {
    float re = off_level(row->re[at], top_level), im = off_level(row->im[at], top_level);
    sums[at] += weight * row->power[at] * (re * re + im * im);
  }
}

/* A mean of so many samples of the noise's power is taken for the typical unless it stands well above it. */
static float noise_or_typical(double noise, double typical, size_t samples) {
  return (float)(noise > typical * (1 + 4 / sqrt((double)samples)) ? noise : typical);
}

/* The distance to the nearest level finds a spur between the pilots, and the pilots find what is too strong for that. */
static void weigh_carriers(const grid *heard, const channel_estimate *channel, const section *layout, size_t first_row,
                           float *certainties) {
  const numerology *shape = heard->shape;
  size_t rows = layout->cell_count / shape->cells, step = rows / (3 * SURVEYED_ROWS) * 3 + 1, surveyed = (rows + step - 1) / step;
  float unit = (float)level_unit(layout->scheme), top_level = (float)((1 << layout->scheme->bits_per_cell / 2) - 1);
  float errors[MAX_CARRIERS] = {0};
  equalised_row cells;
  for (size_t row = first_row; row < first_row + rows; row += step) {
    equalise_row(heard, channel, unit, row, &cells);
    for (size_t carrier = first_pilot(row); carrier < shape->carriers; carrier += PILOT_SPACING) cells.power[carrier] = 0;
    add_errors(&cells, top_level, 1 / (unit * unit * (float)surveyed), heard->cells.stride, errors);
  }
  for (size_t carrier = 0; carrier < shape->carriers; carrier++) {
    float noise = greater(noise_or_typical(errors[carrier], channel->noise, surveyed),
                          noise_or_typical(channel->column_noise[carrier / 3], channel->noise, channel->triples));
    certainties[carrier] = 1 / (unit * unit * noise);
  }
}

void equalise(const grid *heard, const channel_estimate *channel, const section *layout, size_t first_row, soft_cell *cells) {
  const numerology *shape = heard->shape;
  float certainties[MAX_CARRIERS], unit = (float)level_unit(layout->scheme);
  weigh_carriers(heard, channel, layout, first_row, certainties);
  double usual_noise = 0;
  for (size_t carrier = 0; carrier < shape->carriers; carrier++) usual_noise += 1 / (unit * unit * certainties[carrier]);
  usual_noise /= (double)shape->carriers;

  const section order = *layout;
  equalised_row equalised;
  for (size_t row = first_row, place = 0; row < first_row + order.cell_count / shape->cells; row++) {
    equalise_row(heard, channel, unit, row, &equalised);
    float trust = (float)usual_noise / noise_or_typical(channel->rows[row].noise, usual_noise, shape->pilots);
    for (size_t group = 0, pilot = first_pilot(row); group < shape->carriers; group += PILOT_SPACING) {
      for (size_t cell = 0; cell < PILOT_SPACING - 1; cell++, place = next_place(&order, place)) {
        size_t at = group + cell + (cell >= pilot);
        cells[place] = (soft_cell){equalised.re[at], equalised.im[at], trust * certainties[at] * equalised.power[at]};
      }
    }
  }
}

double equivalent_snr(const numerology *shape, const channel_estimate *channel, double noise) {
  double capacity = 0;
  for (size_t sample = 0; sample < SAMPLED_GAINS; sample++) {
    iq gains = line_of(channel->gains, sample * channel->triples / SAMPLED_GAINS);
    size_t carrier = sample * 191 % SAMPLED_GAINS * shape->carriers / SAMPLED_GAINS;
    capacity += logf(1 + (float)(power_of(CMPLX(gains.re[carrier], gains.im[carrier])) / noise));
  }
  return expm1(capacity / SAMPLED_GAINS);
}
