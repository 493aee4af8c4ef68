/* Each vector kernel against a plain loop in double precision, at every length and alignment. */
#include "waveforms/gmsk/kernels.h"
#include "gmsk_check.h"

#define LONGEST 70

/* Arrays end where their memory does, so that the sanitizer sees a kernel that goes too far. */
static size_t misalignment;

static float *random_floats(size_t count) {
  float *values = (float *)malloc((misalignment + count) * sizeof(float)) + misalignment;
  for (size_t index = 0; index < count; index++) values[index] = (float)uniform(0.99);
  return values;
}

static void release(float *values) { free(values - misalignment); }
static double complex at(iq samples, size_t index) { return samples.re[index] + I * samples.im[index]; }
static double complex turned(double turns) { return cexp(2 * M_PI * I * turns); }

static void check_conversions(size_t count, iq out) {
  static const float UNUSABLE[] = {NAN, INFINITY, -INFINITY, 3e38f, -1e-40f};
  float *interleaved = random_floats(2 * count);
  int8_t *bytes = malloc(2 * count);
  write_samples(interleaved, count, bytes, SAMPLES_INT8, 0);
  for (size_t index = 0; index < 2 * count; index++) CHECK(bytes[index] == lrint(128.0 * interleaved[index]));

  bytes[0] = -128;
  iq_read(bytes, SAMPLES_INT8, 0, count, out);
  for (size_t index = 0; index < count; index++) {
    CHECK(128 * at(out, index) == bytes[2 * index] + I * bytes[2 * index + 1]);
  }

  int16_t *words = malloc(2 * count * sizeof *words);
  write_samples(interleaved, count, words, SAMPLES_INT16, 0);
  iq_read(words, SAMPLES_INT16, 0, count, out);
  for (size_t index = 0; index < count; index++) {
    CHECK(cabs(at(out, index) - interleaved[2 * index] - I * interleaved[2 * index + 1]) < 0.71 / 32768);
  }
  free(words);

  size_t spoilt = (size_t)lrand48() % count;
  interleaved[2 * spoilt] = UNUSABLE[count % 5];
  iq_read(interleaved, SAMPLES_FLOAT, 0, count, out);
  for (size_t index = 0; index < count; index++) {
    CHECK(out.re[index] == (index == spoilt ? 0 : interleaved[2 * index]));
    CHECK(out.im[index] == interleaved[2 * index + 1]);
  }
  release(interleaved);
  free(bytes);
}

static void check_oscillators(size_t count, iq in, iq out) {
  double phase = uniform(1000), step = uniform(0.5), small_phase = uniform(1);
  mix(in, count, phase, step, out);
  for (size_t index = 0; index < count; index++) {
    CHECK(cabs(at(out, index) - at(in, index) * turned(phase + (double)index * step)) < 1e-4);
  }
  rotate(in, count, small_phase, out);
  for (size_t index = 0; index < count; index++) {
    CHECK(cabs(at(out, index) - at(in, index) * turned(small_phase)) < 1e-4);
  }
  double complex amplitude = 0.7 * turned(phase);
  iq_copy(out, in, count);
  add_tone(out, count, amplitude, step);
  for (size_t index = 0; index < count; index++) {
    CHECK(cabs(at(out, index) - at(in, index) - amplitude * turned((double)index * step)) < 1e-4);
  }
  float *samples = random_floats(2 * count);
  phases_to_samples(in.re, count, 0.5f, samples);
  for (size_t index = 0; index < count; index++) {
    CHECK(cabs(samples[2 * index] + I * samples[2 * index + 1] - 0.5 * turned(in.re[index])) < 1e-5);
  }
  release(samples);
}

static void check_sums(size_t count, iq in, iq out) {
  double sum = 0, product = 0;
  for (size_t index = 0; index < count; index++) {
    sum += in.re[index];
    product += (double)in.re[index] * in.im[index];
  }
  CHECK(fabs(total(in.re, count) - sum) < 1e-5);
  CHECK(fabs(dot(in.re, in.im, count) - product) < 1e-5);

  iq_weigh(in, in.im, count, out);
  for (size_t index = 0; index < count; index++) CHECK(cabs(at(out, index) - at(in, index) * in.im[index]) < 1e-6);

  iq_powers(in, count, out.re);
  size_t largest = 0;
  for (size_t index = 0; index < count; index++) {
    CHECK(fabs(out.re[index] - pow(cabs(at(in, index)), 2)) < 1e-6);
    if (out.re[index] > out.re[largest]) largest = index;
  }
  out.re[count - 1] = out.re[largest];
  CHECK(index_of_largest(out.re, count) == largest);
}

static void check_filter(size_t count, iq out) {
  static filter_bank bank;
  for (size_t phase = 0; phase < FILTER_PHASES; phase++) {
    for (size_t tap = 0; tap < FILTER_TAPS; tap++) bank.taps[phase][tap] = (float)uniform(1);
  }
  double position = FILTER_TAPS / 2 + drand48(), step = 3 + uniform(1);
  size_t length = (size_t)(position + (double)(count - 1) * step) + FILTER_TAPS / 2 + 2;
  iq in = {random_floats(length), random_floats(length)};
  filter_at(&bank, in, position, step, count, out);
  for (size_t index = 0; index < count; index++) {
    size_t moment = (size_t)lround((position + (double)index * step) * FILTER_PHASES);
    size_t first = moment / FILTER_PHASES - (FILTER_TAPS / 2 - 1);
    double complex sum = 0;
    for (size_t tap = 0; tap < FILTER_TAPS; tap++) sum += bank.taps[moment % FILTER_PHASES][tap] * at(in, first + tap);
    CHECK(cabs(at(out, index) - sum) < 1e-5);
  }
  release(in.re);
  release(in.im);
}

int main(void) {
  for (misalignment = 0; misalignment < 8; misalignment++) {
    for (size_t count = 1; count <= LONGEST; count++) {
      iq in = {random_floats(count), random_floats(count)}, out = {random_floats(count), random_floats(count)};
      check_conversions(count, out);
      check_oscillators(count, in, out);
      check_sums(count, in, out);
      check_filter(count, out);
      release(in.re);
      release(in.im);
      release(out.re);
      release(out.im);
    }
  }
  return 0;
}
