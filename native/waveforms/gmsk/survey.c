/* Noise makes either measure look larger, so each is lessened by what noise gives, and by its usual excess. */
#include "waveforms/gmsk/survey.h"

#include "waveforms/gmsk/echoes.h"
#include "waveforms/gmsk/pulse.h"

/* The taps are fitted to one mark in this many. */
#define MARKS_A_FIT 8
#define EXCESS_DEVIATIONS 1.5
/* Half symbols further than this from the centre hold only noise. */
#define REACH_SYMBOLS 3.6

/* The variance in time, in symbols squared, of the power of one path as the white filter shows it. */
static double pulse_variance;

__attribute__((constructor)) static void measure_pulse(void) {
  double power = 0, moment = 0;
  for (double time = -3; time <= 3; time += 0.5) {
    double sum = 0;
    for (double lag = -WHITE_PULSE_REACH; lag <= WHITE_PULSE_REACH; lag += 0.25) {
      sum += white_pulse(lag) * amplitude_pulse(time - lag);
    }
    power += sum * sum;
    moment += sum * sum * time * time;
  }
  pulse_variance = moment / power;
}

/* Sums for the variance of a weighted quantity, and for a straight line through it. */
typedef struct {
  double weight, x, y, xx, xy, yy;
} moments;

static void add_point(moments *sums, double weight, double x, double y) {
  *sums = (moments){sums->weight + weight,     sums->x + weight * x,      sums->y + weight * y,
                    sums->xx + weight * x * x, sums->xy + weight * x * y, sums->yy + weight * y * y};
}

/* Adds the power at each half symbol of delay in one mark. Returns the noise in one such power. */
static double add_profile(baseband *samples, const course *seen, size_t mark, const float *signs, moments *sums) {
  float re[MARK_SYMBOLS], im[MARK_SYMBOLS];
  double sps = samples->filter->samples_per_symbol, noise_power = 0;
  double lateness = (seen->timings[mark].position - seen->timings[0].position) / sps - (double)(mark * MARK_SYMBOLS);
  training known;
  training_init(&known, signs + mark * MARK_SYMBOLS, MARK_SYMBOLS);
  for (double lead = TAPS_LEAD; lead < TAPS_LEAD + 1; lead += 0.5) {
    taps fitted;
    read_white_symbols(samples, symbols_later(samples, seen->timings[mark], -lead), MARK_SYMBOLS, (iq){re, im});
    double residue = energy_of((iq){re, im}, MARK_SYMBOLS) - fit_taps(&known, (iq){re, im}, &fitted);
    noise_power = residue / ((MARK_SYMBOLS - TAPS) * (MARK_SYMBOLS - TAPS));
    for (int tap = 0; tap < TAPS; tap++) {
      if (fabs(tap - lead) > REACH_SYMBOLS) continue;
      double power = power_of(fitted.re[tap] + I * fitted.im[tap]) - noise_power;
      add_point(sums, power, (double)mark, lateness + tap - lead);
    }
  }
  return noise_power;
}

double delay_spread_us(baseband *samples, const course *seen, const float *signs) {
  moments sums = {0};
  double noise_variance = 0;
  for (size_t mark = 0; mark < seen->mark_count; mark += MARKS_A_FIT) {
    noise_variance += pow(add_profile(samples, seen, mark, signs, &sums), 2);
  }
  if (!(sums.weight > 0)) return 0;
  double xx = sums.xx - sums.x * sums.x / sums.weight, xy = sums.xy - sums.x * sums.y / sums.weight;
  /* A steady drift is the sender's clock. */
  double drift = seen->mark_count > MARKS_A_FIT && xx > 0 ? xy * xy / xx : 0;
  double variance = (sums.yy - sums.y * sums.y / sums.weight - drift) / sums.weight - pulse_variance;
  double deviation = 2 * REACH_SYMBOLS * REACH_SYMBOLS * sqrt(noise_variance) / sums.weight;
  return sqrt(fmax(variance - EXCESS_DEVIATIONS * deviation, 0)) * 1e6 / SYMBOL_RATE_HZ;
}

/* In Rayleigh fading the amplitude's slope has a variance of (pi fading_hz)^2 times the power. */
double fading_hz(const course *seen) {
  if (seen->mark_count < 2) return 0;
  double steps = (double)seen->mark_count - 1, variance = 0;
  for (size_t mark = 1; mark < seen->mark_count; mark++) {
    variance += pow(seen->amplitudes[mark] - seen->amplitudes[mark - 1], 2) / steps;
  }
  variance -= seen->noise_power / MARK_SYMBOLS * (1 + EXCESS_DEVIATIONS * sqrt(3 / steps));
  return sqrt(fmax(variance, 0) / seen->signal_power) * SYMBOL_RATE_HZ / (M_PI * MARK_SYMBOLS);
}
