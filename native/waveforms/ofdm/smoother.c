#include "waveforms/ofdm/smoother.h"

#include <math.h>

#include "dsp/simd.h"
#include "waveforms/ofdm/wiener.h"

#define TIME_TAPS 13
#define FREQUENCY_TAPS 18
#define LONGEST_LAG 16
/* In turns a row, of which 0.01 is about 36 Hz. */
#define LEAST_DOPPLER 0.003
#define MOST_DOPPLER 0.12
/* In turns a carrier, of which the guard is 0.125. Most power comes within NEAR_DELAY of the mean. */
#define NEAR_DELAY 0.006
#define FAR_DELAY 0.085
/* At this rms delay, echoes are expected anywhere up to FAR_DELAY. */
#define SPREAD_DELAY 0.03
/* Smoothing across frequency will take out most of the noise, so that along time need not fear all of it. */
#define NOISE_LEFT 0.25

static double mean_product(table lines, size_t count, size_t lag) {
  double sum = 0;
  for (size_t line = lag; line < count; line++) sum += creal(iq_correlate(line_of(lines, line), line_of(lines, line - lag), lines.stride));
  return sum / (double)(count - lag);
}

/* From how fast the pilots' correlation falls with time. Noise is in neither of the two lags compared. */
static double measure_doppler(table pilots, size_t triples, double power, size_t columns) {
  double nearest = mean_product(pilots, triples, 1), ratio;
  if (!(nearest > 0)) return MOST_DOPPLER;
  size_t lag = 1;
  do ratio = mean_product(pilots, triples, lag *= 2) / nearest;
  while (ratio > 0.85 && lag < LONGEST_LAG && 4 * lag < triples);
  /* A fall that noise could have made is not believed. */
  double noise = fmax(power * (double)columns / nearest - 1, 0);
  ratio += sqrt(noise * (noise + 2 * (double)lag / (double)triples) / (double)(columns * (triples - lag)));
  return sqrt(-4 * log(fmin(fmax(ratio, 0.05), 1)) / (double)(lag * lag - 1)) / (2 * M_PI * 3);
}

KERNEL void sum_lines(const float *lines, size_t stride, size_t taps, const float (*weights)[COLUMN_RUN], float *out) {
  for (size_t first = 0; first < 2 * stride; first += COLUMN_RUN) {
    floats sums[COLUMN_RUN / LANES] = {0};
    for (size_t tap = 0; tap < taps; tap++) {
      for (size_t part = 0; part < COLUMN_RUN / LANES; part++) {
        sums[part] += FLOATS_AT(weights[tap] + part * LANES) * FLOATS_AT(lines + 2 * tap * stride + first + part * LANES);
      }
    }
    for (size_t part = 0; part < COLUMN_RUN / LANES; part++) FLOATS_AT(out + first + part * LANES) = sums[part];
  }
}

/* The first of `taps` neighbours that lie as evenly around `middle` as the ends allow. */
static size_t window_start(size_t middle, size_t taps, size_t count) {
  size_t start = middle > taps / 2 ? middle - taps / 2 : 0;
  return start + taps > count ? count - taps : start;
}

/* Returns the mean share of the noise that is left. */
static double smooth_along_time(table pilots, size_t triples, signal_model model, table smoothed) {
  size_t taps = triples < TIME_TAPS ? triples : TIME_TAPS, weighted_for = SIZE_MAX;
  wiener_filter filter;
  wiener_design(&filter, taps, model);
  float weights[TIME_TAPS][COLUMN_RUN];
  double squares = 0, total = 0;
  for (size_t triple = 0; triple < triples; triple++, total += squares) {
    size_t start = window_start(triple, taps, triples), own = triple - start;
    if (own != weighted_for) {
      weighted_for = own;
      squares = 0;
      for (size_t tap = 0; tap < taps; tap++) {
        for (size_t column = 0; column < COLUMN_RUN; column++) weights[tap][column] = filter.weights[tap][3 * own + 2 - column % 3];
        squares += weights[tap][1] * weights[tap][1];
      }
    }
    sum_lines(line_of(pilots, start).re, pilots.stride, taps, (const float(*)[COLUMN_RUN])weights, line_of(smoothed, triple).re);
  }
  return total / (double)triples;
}

KERNEL void sum_columns(const wiener_filter *filter, iq columns, size_t column_count, size_t carrier_count, iq out) {
  for (size_t first = 0; first < carrier_count; first += LANES) {
    size_t start = window_start((first + LANES / 2) / 3, FREQUENCY_TAPS, column_count);
    floats re = {0}, im = {0};
    for (size_t tap = 0; tap < FREQUENCY_TAPS; tap++) {
      floats weights = FLOATS_AT(filter->weights[tap] + first - 3 * start);
      re += weights * columns.re[start + tap];
      im += weights * columns.im[start + tap];
    }
    FLOATS_AT(out.re + first) = re;
    FLOATS_AT(out.im + first) = im;
  }
}

/* Gives the mean square of the echoes' delays, about 0 and about their own mean, from how neighbouring columns differ. */
static void measure_delays(table smoothed, size_t triples, size_t columns, double noise, double *about_zero, double *about_mean) {
  double complex product = 0;
  double power = 1e-20;
  for (size_t triple = 0; triple < triples; triple++) {
    iq line = line_of(smoothed, triple);
    product += iq_correlate(iq_at(line, 1), line, columns - 1);
    power += creal(iq_correlate(line, line, columns));
    power -= (power_of(CMPLX(line.re[0], line.im[0])) + power_of(CMPLX(line.re[columns - 1], line.im[columns - 1]))) / 2;
  }
  double signal = power - noise * (double)(triples * (columns - 1)), per_fall = 2 / pow(2 * M_PI * 3, 2);
  *about_zero = fmax(signal - creal(product), 0) / power * per_fall;
  *about_mean = fmax(signal - cabs(product), 0) / power * per_fall;
}

channel_statistics smooth_pilots(const numerology *shape, table pilots, size_t triples, double noise, table smoothed, table gains) {
  size_t columns = 3 * shape->pilots;
  channel_statistics measured = {.power = mean_product(pilots, triples, 0) / (double)columns + 1e-20};
  measured.doppler = measure_doppler(pilots, triples, measured.power, columns);
  double relative_noise = noise / fmax(measured.power - noise, 0.1 * measured.power);
  signal_model fading = {.narrow = fmin(LEAST_DOPPLER + 1.3 * measured.doppler, MOST_DOPPLER), .noise = NOISE_LEFT * relative_noise};
  double noise_share = smooth_along_time(pilots, triples, fading, smoothed), about_zero, about_mean;

  measure_delays(smoothed, triples, columns, noise_share * noise, &about_zero, &about_mean);
  measured.delay_spread = sqrt(about_mean);
  signal_model echoes = {NEAR_DELAY, FAR_DELAY, fmin(0.002 + about_zero / (SPREAD_DELAY * SPREAD_DELAY), 0.9), noise_share * relative_noise};
  wiener_filter filter;
  wiener_design(&filter, FREQUENCY_TAPS, echoes);
  for (size_t triple = 0; triple < triples; triple++) {
    sum_columns(&filter, line_of(smoothed, triple), columns, shape->carriers, line_of(gains, triple));
  }
  return measured;
}
