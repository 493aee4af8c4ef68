/* The shared kernels against plain arithmetic, at lengths that end anywhere in a vector. */
#include <math.h>

#include "check.h"
#include "dsp/crc.h"
#include "dsp/polyphase.h"

#define LONGEST 9000

static float memory[4][LONGEST];
static const iq in = {memory[0], memory[1]}, out = {memory[2], memory[3]};

static double complex at(iq samples, size_t index) { return CMPLX(samples.re[index], samples.im[index]); }

static void fill(void) {
  for (size_t index = 0; index < LONGEST; index++) {
    in.re[index] = (float)(2 * drand48() - 1);
    in.im[index] = (float)(2 * drand48() - 1);
  }
}

static void check_arithmetic(size_t count) {
  double phase = 1e3 * drand48(), step = drand48() - 0.5;
  fill();
  iq_mix(in, count, 2, phase, step, out);
  double complex product = 0, sum = 0;
  for (size_t index = 0; index < count; index++) {
    CHECK(cabs(at(out, index) - 2 * at(in, index) * cexp(2 * M_PI * I * (phase + step * (double)index))) < 2e-4);
    product += at(in, index) * conj(at(out, index));
    sum += at(in, index) - CMPLX(0.25, -0.5);
  }
  CHECK(cabs(iq_correlate(in, out, count) - product) < 1e-5 * (double)(count + 1));
  iq_powers(in, count, out.re);
  for (size_t index = 0; index < count; index++) CHECK(fabs(out.re[index] - power_of(at(in, index))) < 1e-6);
  iq_weigh(in, in.re, count, out);
  for (size_t index = 0; index < count; index++) CHECK(cabs(at(out, index) - at(in, index) * in.re[index]) < 1e-6);
  CHECK(cabs(iq_subtract(in, count, CMPLX(0.25, -0.5)) - sum) < 1e-5 * (double)(count + 1));
}

static void check_formats(size_t count) {
  static float interleaved[2 * LONGEST + 2];
  static const double STEPS[] = {0x1p-7, 0x1p-15, 0};
  fill();
  for (size_t index = 0; index < count; index += 5) in.re[index] *= 2;
  for (sample_format format = SAMPLES_INT8; format <= SAMPLES_FLOAT; format++) {
    iq_write(in, count, interleaved, format, 1);
    iq_read(interleaved, format, 1, count, out);
    for (size_t index = 0; index < count; index++) {
      CHECK(fabs(out.re[index] - fmax(fmin(in.re[index], 127 / 128.0), -127 / 128.0)) <= STEPS[format] / 2);
      CHECK(fabs(out.im[index] - fmax(fmin(in.im[index], 127 / 128.0), -127 / 128.0)) <= STEPS[format] / 2);
    }
  }
}

static void check_known_samples(void) {
  iq_read((int8_t[]){-128, 64, 1, -1}, SAMPLES_INT8, 0, 2, out);
  CHECK(at(out, 0) == CMPLX(-1, 0.5) && at(out, 1) == CMPLX(0x1p-7, -0x1p-7));
  iq_read((int16_t[]){-1, -32768}, SAMPLES_INT16, 0, 1, out);
  CHECK(at(out, 0) == CMPLX(-0x1p-15, -1));
  iq_read((float[]){NAN, INFINITY, 1e-30f, -3}, SAMPLES_FLOAT, 0, 2, out);
  CHECK(at(out, 0) == 0 && at(out, 1) == CMPLX(0, -3));
}

/* A tone in the passband comes out as the tone at the moments asked for, and one in the stopband does not. */
static void check_polyphase(size_t taps, double cutoff, double frequency, double gain, double step) {
  polyphase filter;
  CHECK(polyphase_init(&filter, taps, 512, cutoff, 6.5));
  for (size_t index = 0; index < LONGEST; index++) {
    in.re[index] = (float)cos(2 * M_PI * frequency * (double)index);
    in.im[index] = (float)sin(2 * M_PI * frequency * (double)index);
  }
  double position = (double)filter.taps / 2 + 0.3;
  polyphase_read(&filter, in, position, step, 1000, out);
  for (size_t index = 0; index < 1000; index++) {
    CHECK(cabs(at(out, index) - gain * cexp(2 * M_PI * I * frequency * (position + step * (double)index))) < 4e-3);
  }
  polyphase_release(&filter);
}

int main(void) {
  for (size_t count = 0; count < LONGEST; count = count < 70 ? count + 1 : 2 * count - 5) {
    check_arithmetic(count);
    check_formats(count);
  }
  check_known_samples();
  check_polyphase(8, 0.5, 0.2, 1, 0.137);
  check_polyphase(45, 0.25, -0.18, 1, 1.953);
  check_polyphase(45, 0.25, 0.32, 0, 1.953);
  CHECK(crc32_of_bytes((const uint8_t *)"123456789", 9) == 0xCBF43926);
}
