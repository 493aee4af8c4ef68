#include "front_end.h"

#include "state.h"

/* Ten minutes then bring 95 % of the drift. */
#define WARM_UP_MS 200e3
/* No step of the phase noise can then pass half a turn. */
#define LARGEST_SIGMA_RADIANS 0.4

/* The angle says how much of the imbalance lies in gain, and how much in phase. */
static void draw_image(float *image, double image_dbc, double cycles) {
  image[0] = (float)(air_from_db(image_dbc) * cos(2 * M_PI * cycles));
  image[1] = (float)(air_from_db(image_dbc) * sin(2 * M_PI * cycles));
}

void air_front_end_set(AirFrontEnd *front_end, const SassAirEnvironment *environment, uint64_t seed) {
  front_end->seed = seed;
  front_end->linewidth_hz = environment->linewidth_hz;
  front_end->warm_up_ppm = environment->warm_up_ppm;
  front_end->spur_amplitude = air_from_db(environment->spur_db);
  front_end->spur_spacing_hz = environment->spur_spacing_hz;
  draw_image(front_end->sent_image, environment->image_dbc, air_uniform(~seed, 0));
  draw_image(front_end->received_image, environment->image_dbc, air_uniform(~seed, 1));
  front_end->compression = (float)pow(AIR_FULL_SCALE * air_from_db(environment->saturation_db), -2);
}

VECTORISED static void add_image(AirSignal signal, size_t count, const float *image) {
  float *restrict re = signal.re, *restrict im = signal.im, image_re = image[0], image_im = image[1];
  if (image_re == 0 && image_im == 0) return;
  for (size_t index = 0; index < count; index++) {
    float in_re = re[index], in_im = im[index];
    re[index] += image_re * in_re + image_im * in_im;
    im[index] += image_im * in_re - image_re * in_im;
  }
}

/* Rapp's model of a solid-state amplifier, with a smoothness of 2. */
VECTORISED static void compress(AirSignal signal, size_t count, float compression) {
  float *restrict re = signal.re, *restrict im = signal.im;
  for (size_t index = 0; index < count; index++) {
    float drive = (re[index] * re[index] + im[index] * im[index]) * compression;
    float gain = 1 / sqrtf(sqrtf(1 + drive * drive));
    re[index] *= gain;
    im[index] *= gain;
  }
}

void air_impair_sent(const AirFrontEnd *front_end, AirSignal signal, size_t count) {
  add_image(signal, count, front_end->sent_image);
  if (front_end->compression > 0) compress(signal, count, front_end->compression);
}

VECTORISED static void multiply(AirSignal signal, AirSignal factors, size_t count) {
  float *restrict re = signal.re, *restrict im = signal.im;
  for (size_t index = 0; index < count; index++) {
    float in_re = re[index], in_im = im[index];
    re[index] = in_re * factors.re[index] - in_im * factors.im[index];
    im[index] = in_re * factors.im[index] + in_im * factors.re[index];
  }
}

/* The phase takes a random walk, whose variance grows by 2 pi times the linewidth each second. */
void air_turn_phase(AirFrontEnd *front_end, const AirChunk *chunk, double offset_hz) {
  if (front_end->linewidth_hz == 0 && offset_hz == 0) return;
  double sigma = fmin(sqrt(2 * M_PI * front_end->linewidth_hz / chunk->sample_rate_hz), LARGEST_SIGMA_RADIANS);
  /* Each value of noise is two steps, laid one half after the other. */
  size_t half = (chunk->count + 1) / 2;
  float *steps = front_end->turns[0];
  air_noise((AirSignal){steps, steps + half}, half, front_end->seed, front_end->steps_drawn,
            (float)(sigma * 0x1p31 / M_PI));
  front_end->steps_drawn += half;

  uint32_t angle = front_end->angle, steady_step = air_angle(offset_hz / chunk->sample_rate_hz);
  for (size_t index = 0; index < chunk->count; index++) {
    front_end->angles[index] = angle += steady_step + (uint32_t)(int32_t)steps[index];
  }
  front_end->angle = angle;
  AirSignal turns = {front_end->turns[0], front_end->turns[1]};
  air_unit_phasors(turns, front_end->angles, chunk->count);
  multiply(chunk->sum, turns, chunk->count);
}

/* They come from the receiver's own crystal, so they share its error. */
static void add_spurs(const AirFrontEnd *front_end, const AirChunk *chunk, double ppm, double amplitude) {
  if (!(front_end->spur_amplitude > 0 && front_end->spur_spacing_hz > 0)) return;
  double spacing_hz = air_with_ppm(front_end->spur_spacing_hz, ppm), half_hz = chunk->sample_rate_hz / 2;
  for (double spur = ceil((chunk->centre_hz - half_hz) / spacing_hz); spur * spacing_hz < chunk->centre_hz + half_hz; spur++) {
    air_add_carrier(chunk, spur * spacing_hz, amplitude * front_end->spur_amplitude, -INFINITY, INFINITY);
  }
}

void air_impair_received(AirFrontEnd *front_end, const AirChunk *chunk, double ppm, double amplitude) {
  if (!front_end->is_switched_on) front_end->switched_on_ms = chunk->start_ms;
  front_end->is_switched_on = true;
  double warmth = 1 - exp(fmin(0, front_end->switched_on_ms - chunk->start_ms) / WARM_UP_MS);
  /* A receiver whose crystal runs fast finds every signal too low. */
  air_turn_phase(front_end, chunk, -copysign(front_end->warm_up_ppm, ppm) * warmth * 1e-6 * chunk->centre_hz);
  add_spurs(front_end, chunk, ppm, amplitude);
  add_image(chunk->sum, chunk->count, front_end->received_image);
}
