#include "waveforms/ofdm/acquisition.h"

#include <stdlib.h>

#include "dsp/scalars.h"
#include "waveforms/ofdm/symbols.h"

/* The correlation covers this many periods of the transform, and starts this far before the sighting. */
#define PERIODS 16
#define LEAD_PERIODS 1
/* Over the correlation's mean: the sync rows' peak, and an echo that counts. */
#define PEAK_THRESHOLD 14
#define ECHO_THRESHOLD 5
/* The first symbol holds the ramp. */
#define STEADY_SYMBOLS (TONE_SYMBOLS - 1)
#define LONG_LAG 5
#define CLOCK_SPREAD 80e-6
#define LARGEST_CLOCK_ERROR 200e-6
/* Fading moves each tone by its own amount, even where they seem to agree. In carriers' spacings. */
#define DOPPLER_SPREAD 0.004

bool acquirer_init(acquirer *self, stream *samples) {
  const numerology *shape = &samples->shape;
  *self = (acquirer){.size = PERIODS * shape->size};
  self->fft = fft_create(self->size);
  self->sync_spectrum = iq_allocate(self->size);
  self->correlation = iq_allocate(self->size);
  self->carriers = iq_allocate(shape->carriers);
  if (self->fft == NULL || self->sync_spectrum.re == NULL || self->correlation.re == NULL || self->carriers.re == NULL) return false;
  for (size_t row = 0; row < SYNC_ROWS; row++) {
    iq symbol = iq_at(self->sync_spectrum, row * shape->length), period = iq_at(symbol, shape->guard);
    sync_row(shape, row, self->carriers);
    carriers_to_bins(shape, self->carriers, shape->size, period);
    fft_inverse(samples->fft, period.re, period.im);
    iq_copy(symbol, iq_at(symbol, shape->size), shape->guard);
  }
  fft_forward(self->fft, self->sync_spectrum.re, self->sync_spectrum.im);
  return true;
}

void acquirer_release(acquirer *self) {
  fft_destroy(self->fft);
  free(self->sync_spectrum.re);
  free(self->correlation.re);
  free(self->carriers.re);
}

KERNEL void multiply_by_conjugate(float *restrict re, float *restrict im, iq other, float scale, size_t count) {
  for (size_t at = 0; at < count; at++) {
    float old_re = scale * re[at], old_im = scale * im[at];
    re[at] = old_re * other.re[at] + old_im * other.im[at];
    im[at] = old_im * other.re[at] - old_re * other.im[at];
  }
}

static double correlation_power(const acquirer *self, size_t at) {
  return self->correlation.re[at] * self->correlation.re[at] + self->correlation.im[at] * self->correlation.im[at];
}

/* The mean delay of the paths around the strongest, or a negative number if none stands out. */
static double find_sync(const acquirer *self, const numerology *shape, size_t count) {
  double mean = creal(iq_correlate(self->correlation, self->correlation, count)) / (double)count, highest = 0;
  size_t peak = 0;
  for (size_t at = 0; at < count; at++) {
    if (correlation_power(self, at) > highest) highest = correlation_power(self, peak = at);
  }
  if (!(highest > PEAK_THRESHOLD * mean)) return -1;
  double moment = 0, mass = 0;
  for (size_t at = peak > shape->guard ? peak - shape->guard : 0; at <= peak + shape->guard && at < count; at++) {
    double power = correlation_power(self, at);
    if (power < ECHO_THRESHOLD * mean) continue;
    moment += power * (double)at;
    mass += power;
  }
  return moment / mass;
}

typedef struct {
  /* For each tone, how it turned from one symbol to the one `lag` later. */
  double complex turned[TONE_COUNT];
  double noise;
} tone_reading;

static tone_reading read_tones(acquirer *self, stream *samples, tuning sync, size_t lag) {
  const numerology *shape = &samples->shape;
  iq middle = iq_at(self->carriers, shape->carriers / 2);
  double complex cells[STEADY_SYMBOLS][TONE_COUNT];
  tone_reading reading = {0};
  for (size_t symbol = 0; symbol < STEADY_SYMBOLS; symbol++) {
    read_carriers(samples, later(sync, -(double)((STEADY_SYMBOLS - symbol) * shape->length)), self->carriers);
    for (size_t tone = 0; tone < TONE_COUNT; tone++) {
      ptrdiff_t bin = tone_bin(shape, tone);
      cells[symbol][tone] = CMPLX(middle.re[bin], middle.im[bin]) * conj(tone_cell(shape, tone, symbol));
      if (symbol >= lag) reading.turned[tone] += cells[symbol][tone] * conj(cells[symbol - lag][tone]);
      middle.re[bin] = middle.im[bin] = 0;
    }
    /* A sender's carrier may leak there. */
    middle.re[0] = middle.im[0] = 0;
    reading.noise += creal(iq_correlate(self->carriers, self->carriers, shape->carriers));
  }
  reading.noise /= (double)(STEADY_SYMBOLS * (shape->carriers - TONE_COUNT - 1));
  return reading;
}

/*
 * Fits a line to the tones' errors in frequency: its height is the carrier's error, and its slope the clock's.
 * The slope is believed as far as the tones agree on it.
 */
static void retune(const stream *samples, const tone_reading *reading, size_t lag, bool with_clock, tuning *sync) {
  const numerology *shape = &samples->shape;
  double complex all = 0;
  for (size_t tone = 0; tone < TONE_COUNT; tone++) all += reading->turned[tone];
  double bins_per_radian = (double)shape->size / (double)(lag * shape->length) / (2 * M_PI);
  double weight = 1e-20, x = 0, y = 0, xx = 0, xy = 0, yy = 0;
  for (size_t tone = 0; tone < TONE_COUNT; tone++) {
    double bin = (double)tone_bin(shape, tone), error = carg(reading->turned[tone] * conj(all)) * bins_per_radian;
    double strength = cabs(reading->turned[tone]);
    weight += strength, x += strength * bin, y += strength * error;
    xx += strength * bin * bin, xy += strength * bin * error, yy += strength * error * error;
  }
  x /= weight, y /= weight;
  xx = xx / weight - x * x + 1e-6, xy = xy / weight - x * y, yy = yy / weight - y * y;
  double scatter = fmax(yy - xy * xy / xx, 0) / (TONE_COUNT - 2) + DOPPLER_SPREAD * DOPPLER_SPREAD / TONE_COUNT;
  double slope = with_clock ? xy / (xx + scatter / (CLOCK_SPREAD * CLOCK_SPREAD)) : 0;
  sync->frequency += (carg(all) * bins_per_radian + y - slope * x) / ((double)shape->size * sync->step);
  sync->step = samples->nominal_step * (1 + within((float)(sync->step / samples->nominal_step - 1 - slope), LARGEST_CLOCK_ERROR));
}

bool acquire(acquirer *self, stream *samples, double position, double frequency, preamble *found) {
  const numerology *shape = &samples->shape;
  tuning sighting = {.position = position, .step = samples->nominal_step, .frequency = frequency, .gain = 1};
  tuning first = later(sighting, -(double)(LEAD_PERIODS * shape->size));
  stream_read(samples, first, self->size, self->correlation);
  double power = creal(iq_correlate(self->correlation, self->correlation, self->size)) / (double)self->size;
  if (!(power > SMALLEST_SAMPLE * SMALLEST_SAMPLE)) return false;
  first.gain = 1 / sqrt(power * (double)shape->size);
  fft_forward(self->fft, self->correlation.re, self->correlation.im);
  multiply_by_conjugate(self->correlation.re, self->correlation.im, self->sync_spectrum, (float)first.gain, self->size);
  fft_inverse(self->fft, self->correlation.re, self->correlation.im);
  double delay = find_sync(self, shape, self->size - SYNC_ROWS * shape->length);
  /* The guard gives each peak a small twin one period earlier. A late one is left to the next sighting. */
  if (delay < 0 || delay > (double)(TONE_SYMBOLS * shape->length + LEAD_PERIODS * shape->size)) return false;

  found->start = later(first, delay);
  /* Each pass leaves less of the tones in the empty carriers. In a wide channel a clock's error takes one more. */
  for (size_t pass = 0; pass < (shape->scale > 2 ? 3 : 2); pass++) {
    size_t lag = pass == 0 ? 1 : LONG_LAG;
    tone_reading reading = read_tones(self, samples, found->start, lag);
    retune(samples, &reading, lag, pass > 0 || shape->scale > 8, &found->start);
    found->noise = reading.noise;
  }
  return true;
}
