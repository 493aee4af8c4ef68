/*
 * Two Kalman filters driven by soft decisions. Each step counts by what its noise lets it tell, so the
 * loops narrow on a weak signal and coast through a pulse of interference.
 */
#include "waveforms/gmsk/tracker.h"

/* Variances added in a step. The carrier's allow for phase noise and for a drift of some kHz a second. */
#define PHASE_WANDER 3e-4
#define FREQUENCY_WANDER 1e-6
/* They hold at this SNR, the least that decodes. A stronger signal can afford a looser loop, and gets one. */
#define WEAKEST_SNR 0.65
#define CLOCK_WANDER 1e-6
#define CLOCK_TOLERANCE 100e-6
/* Keeps the reader within the channel's history, whatever the samples are. */
#define MAX_SLIP_SYMBOLS 0.25

/* A stronger signal is treated as this, which keeps soft bits in range and allows for echoes. */
#define MAX_SNR 5.0
/* The filter's output power for a unit amplitude: half as much again lies on the other axis. */
#define SIGNAL_POWER 1.5
/* A step with this much more power than expected has been hit by interference. */
#define INTERFERENCE_RATIO 1.7
#define LEVEL_SMOOTHING (1.0 / 24)

static double assumed_noise_power(const tracker *self) {
  return fmax(self->noise_power, self->amplitude * self->amplitude / MAX_SNR);
}

tracker tracker_start(const baseband *samples, const preamble_fit *fit) {
  tracker self = {.timing = symbols_later(samples, fit->timing, PREAMBLE_SYMBOLS),
                  .amplitude = fit->amplitude,
                  .least_amplitude = fit->amplitude / 30,
                  .noise_power = fit->noise_power};
  /* The errors of a straight line fitted to the preamble's phase, carried on to the first step's middle. */
  double steps = PREAMBLE_SYMBOLS / TRACKER_SYMBOLS, lever = (steps + 1) / 2;
  double variance = assumed_noise_power(&self) / (2 * PREAMBLE_SYMBOLS * self.amplitude * self.amplitude);
  double rate = 2 * 12 * variance / (steps * steps);
  self.carrier = (covariance){variance + lever * lever * rate, lever * rate, rate};
  self.clock = (covariance){variance, 0, pow(CLOCK_TOLERANCE * TRACKER_SYMBOLS, 2)};
  return self;
}

bool tracker_can_step(const tracker *self, const baseband *samples) {
  return baseband_reaches(samples, self->timing.position, TRACKER_SYMBOLS);
}

static void follow_level(tracker *self, double real_power, double agreement) {
  double noise_power = 2 * (real_power - 2 * self->amplitude * agreement + self->amplitude * self->amplitude);
  self->noise_power += LEVEL_SMOOTHING * (noise_power - self->noise_power);
  self->amplitude += LEVEL_SMOOTHING * (agreement - self->amplitude);
  self->amplitude = fmax(self->amplitude, self->least_amplitude);
}

static void advance(tracker *self, const baseband *samples, correction carrier, correction clock) {
  double step_samples = TRACKER_SYMBOLS * samples->filter->samples_per_symbol;
  /* The filter's phase is that of a step's middle, and the timing's that of its start. */
  self->timing.phase_turns += (carrier.value - carrier.rate / 2) / (2 * M_PI);
  self->timing.turns_per_sample += carrier.rate / (2 * M_PI * step_samples);
  self->clock_slip += clock.rate;
  double slip = clamp(clock.value + self->clock_slip, MAX_SLIP_SYMBOLS);
  self->timing = symbols_later(samples, self->timing, TRACKER_SYMBOLS + slip);
}

void tracker_step(tracker *self, baseband *samples, float *values, soft_bit *soft_bits) {
  enum { COUNT = TRACKER_SYMBOLS };
  float across[COUNT], expectations[COUNT], early_re[COUNT + 1], early_im[COUNT + 1];
  read_symbols(samples, self->timing, COUNT, (iq){values, across});
  read_symbols(samples, symbols_later(samples, self->timing, -0.5), COUNT + 1, (iq){early_re, early_im});

  double real_power = dot(values, values, COUNT) / COUNT, power = real_power + dot(across, across, COUNT) / COUNT;
  double signal_power = self->amplitude * self->amplitude, noise_power = assumed_noise_power(self);
  bool interfered = power > INTERFERENCE_RATIO * (SIGNAL_POWER * signal_power + noise_power);
  if (interfered) noise_power = power - SIGNAL_POWER * signal_power;
  double weight = 2 * self->amplitude / noise_power, snr = signal_power / noise_power;
  decide(values, COUNT, (float)(2 * weight), soft_bits, expectations);
  if (!interfered) follow_level(self, real_power, dot(values, expectations, COUNT) / COUNT);

  /* Known symbols would tell 2 snr each. Guessed ones tell about snr / (snr + 1) of that. */
  double information = COUNT * 2 * snr * snr / (snr + 1);
  double phase_score = weight * dot(across, expectations, COUNT);
  /* A symbol's late reading is the next one's early reading, a quarter turn on. */
  double time_score = -weight * (dot(early_im + 1, expectations, COUNT) + dot(early_re, expectations, COUNT));
  double looseness = fmax(pow(snr / WEAKEST_SNR, 2), 1);
  covariance carrier_wander = {.value = PHASE_WANDER * looseness, .rate = FREQUENCY_WANDER * looseness};
  correction carrier = kalman_step(&self->carrier, phase_score, information, carrier_wander);
  correction clock = kalman_step(&self->clock, time_score, information, (covariance){.value = CLOCK_WANDER});
  advance(self, samples, carrier, clock);
}
