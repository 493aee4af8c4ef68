/*
 * Each tap has a gain and a slope, which carries it through a fade. Most of the power keeps one shape across
 * the taps and only its gain moves. One Kalman filter follows that, and a slower one the rest, so that eight
 * taps let in little more noise than one. Symbols are scaled to a mean power of 1.
 */
#include "waveforms/gmsk/fade_tracker.h"

#include "dsp/simd.h"
#include "waveforms/gmsk/equaliser.h"
#include "waveforms/gmsk/kalman.h"

#define STEP EQUALISER_SYMBOLS
#define READ_SYMBOLS (EQUALISER_SPAN + TAPS)

#define LEAST_NOISE_POWER 0.004f
#define NOISE_SMOOTHING 0.05f
/* A step with this much more noise than the last ones has been hit by interference. */
#define INTERFERENCE_RATIO 2
#define SHAPE_SMOOTHING (1.0f / 128)
/* The share of the power that is taken to lie outside the main shape: at first, and at least. */
#define FIRST_REST 0.1
#define LEAST_REST 0.02
/* A step's signs are too few to tell the taps well apart, so the slower filter must average over several. */
#define MOST_REST_INFORMATION 400
/* The taps move by a symbol if the shape then holds this much more power, and this share of the rest besides. */
#define REALIGN_RATIO 1.1
#define REALIGN_REST 0.3
/* In a fade nothing is learnt, so in each step the rest and the slopes lose this share. */
#define LEAK 0.01f
#define CARRIER_GAIN 0.02
/* Symbols a step: for each symbol that the taps' centre is off, and at most. */
#define CLOCK_GAIN 0.005
#define MAX_CLOCK_SLIP (250e-6 * STEP)
/* Added to every symbol, so that silence cannot make the taps subnormal. */
#define DITHER 1e-5f

typedef struct {
  symbol_timing timing;
  taps gains, slopes, shape;
  /* Running means: of the power in the shape and outside it, and of the power times its distance from the centre. */
  float shape_power, rest_power, moment;
  covariance main, rest;
  float noise_power;
  equaliser trellis;
  /* The expected values of the last TAPS signs, and then of this step's. */
  float signs[TAPS + STEP];
} fade_tracker;

KERNEL_INLINE float complex inner(const taps *conjugated, const taps *other) {
  float re = 0, im = 0;
  for (int tap = 0; tap < TAPS; tap++) {
    re += conjugated->re[tap] * other->re[tap] + conjugated->im[tap] * other->im[tap];
    im += conjugated->re[tap] * other->im[tap] - conjugated->im[tap] * other->re[tap];
  }
  return re + I * im;
}

KERNEL_INLINE void add_scaled(taps *restrict sum, float complex factor, const taps *restrict other) {
  for (int tap = 0; tap < TAPS; tap++) {
    sum->re[tap] += crealf(factor) * other->re[tap] - cimagf(factor) * other->im[tap];
    sum->im[tap] += crealf(factor) * other->im[tap] + cimagf(factor) * other->re[tap];
  }
}

/* How far the taps are off on one axis, were the signs as expected. Returns the energy left unexplained. */
KERNEL_INLINE float measure_axis(const float *values, const float *gains, const float *signs, float doubt,
                                 float *errors) {
  float residues[STEP];
  memcpy(residues, values, sizeof residues);
  for (int tap = 0; tap < TAPS; tap++) {
    for (int index = 0; index < STEP; index++) residues[index] -= gains[tap] * signs[index - tap];
  }
  for (int tap = 0; tap < TAPS; tap++) errors[tap] = dot(residues, signs - tap, STEP) / STEP - doubt * gains[tap];
  return dot(residues, residues, STEP);
}

KERNEL_INLINE void correct(fade_tracker *self, const taps *errors, double information, agility pace) {
  covariance wander = {.value = pace.phase_wander * power_of_taps(&self->gains), .rate = pace.slope_wander};
  correction main = kalman_step(&self->main, information, information, wander);
  wander = (covariance){.rate = pace.slope_wander * fmax(self->rest_power, LEAST_REST)};
  information = fmin(information, MOST_REST_INFORMATION);
  correction rest = kalman_step(&self->rest, information, information, wander);
  float complex along = inner(&self->shape, errors);
  add_scaled(&self->gains, (float)rest.value, errors);
  add_scaled(&self->slopes, (float)rest.rate, errors);
  add_scaled(&self->gains, (float)(main.value - rest.value) * along, &self->shape);
  add_scaled(&self->slopes, (float)(main.rate - rest.rate) * along, &self->shape);
}

KERNEL_INLINE taps delayed(const taps *self, int symbols) {
  taps moved = {0};
  for (int tap = symbols > 0 ? symbols : 0; tap < TAPS && tap - symbols < TAPS; tap++) {
    moved.re[tap] = self->re[tap - symbols];
    moved.im[tap] = self->im[tap - symbols];
  }
  return moved;
}

/* Taps a symbol late explain signs a symbol early just as well, and a fade can leave them so. The shape tells. */
KERNEL_INLINE bool realign(fade_tracker *self) {
  double least_power = REALIGN_RATIO * power_of(inner(&self->shape, &self->gains)) + REALIGN_REST * self->rest_power;
  if (power_of_taps(&self->gains) < least_power) return false;
  for (int symbols = -1; symbols <= 1; symbols += 2) {
    taps moved = delayed(&self->gains, symbols);
    if (power_of(inner(&self->shape, &moved)) < least_power) continue;
    self->gains = moved;
    self->slopes = delayed(&self->slopes, symbols);
    self->trellis = (equaliser){0};
    return true;
  }
  return false;
}

/* Oja's rule, which tends to the principal component of the taps. */
KERNEL_INLINE void follow_shape(fade_tracker *self) {
  float complex along = inner(&self->shape, &self->gains);
  taps rest = self->gains, moved = self->shape;
  add_scaled(&rest, -along, &self->shape);
  self->shape_power += SHAPE_SMOOTHING * ((float)power_of(along) + DITHER - self->shape_power);
  self->rest_power += SHAPE_SMOOTHING * (power_of_taps(&rest) - self->rest_power);
  add_scaled(&self->gains, -LEAK, &rest);
  add_scaled(&moved, conjf(along) * (SHAPE_SMOOTHING / self->shape_power), &rest);
  self->shape = (taps){0};
  add_scaled(&self->shape, 1 / sqrtf(power_of_taps(&moved)), &moved);
}

/* Hands the taps' steady turning to the oscillator, and their steady drift to the symbol clock. */
KERNEL_INLINE void advance(fade_tracker *self, const baseband *samples, double turn) {
  float moment = 0, power = self->shape_power + self->rest_power;
  for (int tap = 0; tap < TAPS; tap++) {
    moment += ((float)tap - (float)TAPS_CENTRE) * (float)power_of(self->gains.re[tap] + I * self->gains.im[tap]);
  }
  self->moment += SHAPE_SMOOTHING * (moment - self->moment);
  double slip = clamp(CLOCK_GAIN * self->moment / power, MAX_CLOCK_SLIP), radians = CARRIER_GAIN * clamp(turn, 1);
  self->timing = symbols_later(samples, self->timing, STEP + slip);
  self->timing.turns_per_sample += radians / (2 * M_PI * STEP * samples->filter->samples_per_symbol);
  taps slopes = self->slopes;
  add_scaled(&self->gains, 1, &slopes);
  add_scaled(&self->slopes, -LEAK, &slopes);
  add_scaled(&self->slopes, -I * (float)radians, &self->gains);
}

/* Returns how far the taps turned since the last step, in radians times their power. */
KERNEL float step(fade_tracker *self, baseband *samples, const fade_plan *plan, size_t first, soft_bit *soft_bits) {
  float re[READ_SYMBOLS], im[READ_SYMBOLS], ratios[STEP], *signs = self->signs + TAPS;
  float scale = (float)(1 / sqrt(plan->mean_power));
  read_white_symbols(samples, self->timing, READ_SYMBOLS, (iq){re, im});
  for (int index = 0; index < READ_SYMBOLS; index++) {
    re[index] = re[index] * scale + DITHER;
    im[index] = im[index] * scale + DITHER;
  }
  size_t known_count = first < plan->known_count ? plan->known_count - first : 0;
  const float *known = plan->known + plan->known_count - known_count;
  equalise(&self->trellis, (iq){re, im}, &self->gains, self->noise_power, known, known_count, ratios);
  decide(ratios, STEP, 1, soft_bits, signs);

  taps errors, before = self->gains;
  float doubt = 1 - dot(signs, signs, STEP) / STEP;
  float residue = measure_axis(re, self->gains.re, signs, doubt, errors.re) +
                  measure_axis(im, self->gains.im, signs, doubt, errors.im);
  float noise_power = residue / STEP + doubt * power_of_taps(&self->gains);
  float assumed_power = fmaxf(self->noise_power, noise_power / INTERFERENCE_RATIO);
  memcpy(self->signs, self->signs + STEP, TAPS * sizeof *signs);
  if (assumed_power > self->noise_power) {
    float unused[STEP];
    decide(ratios, STEP, self->noise_power / assumed_power, soft_bits, unused);
  }
  noise_power = fminf(noise_power, 2 * INTERFERENCE_RATIO * self->noise_power);
  self->noise_power += NOISE_SMOOTHING * (fmaxf(noise_power, LEAST_NOISE_POWER) - self->noise_power);

  add_scaled(&before, -1, &self->slopes);
  correct(self, &errors, STEP / assumed_power, plan->pace);
  float turn = cimagf(inner(&before, &self->gains));
  if (plan->pace.realigns && realign(self)) memset(soft_bits, 0, STEP * sizeof *soft_bits);
  follow_shape(self);
  advance(self, samples, turn);
  return turn;
}

static fade_tracker start(const baseband *samples, const fade_plan *plan) {
  const taps *gains = &plan->start.gains;
  double power = power_of_taps(gains) / plan->mean_power, slope_spread = 30 * plan->pace.slope_wander;
  fade_tracker self = {
      .timing = symbols_later(samples, plan->start.timing, SYNC_START - TAPS_LEAD),
      .shape_power = (float)fmin(power, 0.1),
      .rest_power = FIRST_REST,
      .main = {.value = 0.1, .rate = slope_spread},
      .rest = {.value = 0.01, .rate = FIRST_REST * slope_spread},
      .noise_power = (float)fmax(plan->start.noise_power / plan->mean_power, LEAST_NOISE_POWER),
  };
  add_scaled(&self.gains, (float)(1 / sqrt(plan->mean_power)), gains);
  add_scaled(&self.shape, 1 / sqrtf(power_of_taps(gains)), gains);
  memcpy(self.signs, plan->known + SYNC_START - TAPS, TAPS * sizeof(float));
  return self;
}

void track_fades(baseband *samples, const fade_plan *plan, size_t count, soft_bit *soft_bits, course *seen) {
  fade_tracker self = start(samples, plan);
  for (size_t first = SYNC_START; first < PREAMBLE_SYMBOLS; first += STEP) step(&self, samples, plan, first, soft_bits);

  double power = 0, noise_power = 0, turns = 0, step_samples = STEP * samples->filter->samples_per_symbol;
  size_t done = 0;
  for (; done < count && baseband_reaches(samples, self.timing.position, READ_SYMBOLS); done += STEP) {
    size_t mark = done / MARK_SYMBOLS;
    if (done % MARK_SYMBOLS == 0) {
      seen->timings[mark] = symbols_later(samples, self.timing, TAPS_LEAD);
      seen->amplitudes[mark] = 0;
    }
    double step_power = power_of_taps(&self.gains);
    turns += step_power * self.timing.turns_per_sample;
    turns += step(&self, samples, plan, PREAMBLE_SYMBOLS + done, soft_bits + done) / (2 * M_PI * step_samples);
    power += step_power;
    noise_power += self.noise_power;
    seen->amplitudes[mark] += (float)(sqrt(step_power * plan->mean_power) * STEP / MARK_SYMBOLS);
  }
  double to_mean = plan->mean_power * STEP / fmax((double)done, STEP);
  seen->mark_count = (done < count ? done : count) / MARK_SYMBOLS;
  seen->signal_power = power * to_mean;
  seen->noise_power = noise_power * to_mean;
  seen->turns_per_sample = turns / power;
}
