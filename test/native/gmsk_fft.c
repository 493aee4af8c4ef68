/* The vectorised FFT against the definition of the transform. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "dsp/fft.h"

#define LARGEST 16384

static float input_re[LARGEST], input_im[LARGEST], re[LARGEST], im[LARGEST];

static double error_of_bin(size_t size, size_t bin) {
  double sum_re = 0, sum_im = 0;
  for (size_t index = 0; index < size; index++) {
    double angle = -2 * M_PI * (double)(bin * index % size) / (double)size;
    sum_re += input_re[index] * cos(angle) - input_im[index] * sin(angle);
    sum_im += input_re[index] * sin(angle) + input_im[index] * cos(angle);
  }
  return hypot(sum_re - re[bin], sum_im - im[bin]) / sqrt((double)size);
}

static double worst_error(size_t size) {
  fft_plan *plan = fft_create(size);
  for (size_t index = 0; index < size; index++) {
    re[index] = input_re[index] = (float)(drand48() - 0.5);
    im[index] = input_im[index] = (float)(drand48() - 0.5);
  }
  double worst = 0;
  fft_forward(plan, re, im);
  for (size_t bin = 0; bin < size; bin += size <= 512 ? 1 : size / 64 + 1) {
    worst = fmax(worst, error_of_bin(size, bin));
  }
  fft_inverse(plan, re, im);
  for (size_t index = 0; index < size; index++) {
    worst = fmax(worst, hypot(re[index] / size - input_re[index], im[index] / size - input_im[index]));
  }
  fft_destroy(plan);
  return worst;
}

int main(void) {
  int failed = fft_create(0) != NULL || fft_create(96) != NULL;
  for (size_t size = 1; size <= LARGEST; size *= 2) {
    double error = worst_error(size);
    if (error < 1e-5) continue;
    fprintf(stderr, "FFT of %zu: error %g\n", size, error);
    failed = 1;
  }
  return failed;
}
