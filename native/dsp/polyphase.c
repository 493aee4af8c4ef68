#include "dsp/polyphase.h"

#include <math.h>
#include <stdlib.h>

#include "dsp/simd.h"

/* Outputs that are summed side by side, so that no addition waits for the one before. */
#define TOGETHER 4

static double bessel_i0(double value) {
  double sum = 1, term = 1;
  for (int order = 1; term > 1e-7 * sum; order++) sum += term *= value * value / (4 * order * order);
  return sum;
}

double windowed_sinc(double time, double cutoff, double half_length, double beta) {
  double place = time / half_length, sinc = time == 0 ? 2 * cutoff : sin(2 * M_PI * cutoff * time) / (M_PI * time);
  return sinc * bessel_i0(beta * sqrt(fmax(1 - place * place, 0))) / bessel_i0(beta);
}

bool polyphase_init(polyphase *self, size_t taps, size_t phases, double cutoff, double beta) {
  taps = (taps + 7) / 8 * 8;
  *self = (polyphase){taps, phases, aligned_alloc(32, taps * phases * sizeof(float))};
  if (self->rows == NULL) return false;
  double half = (double)taps / 2;
  for (size_t phase = 0; phase < phases; phase++) {
    double middle = half - 1 + ((double)phase + 0.5) / (double)phases;
    for (size_t tap = 0; tap < taps; tap++) {
      self->rows[phase * taps + tap] = (float)windowed_sinc((double)tap - middle, cutoff, half, beta);
    }
  }
  return true;
}

void polyphase_release(polyphase *self) { free(self->rows); }

/* Lane n of the result is the sum of the lanes of vector n. */
KERNEL_INLINE void store_sums(float *out, const floats *vectors) {
#if LANES == 8
#define ADD_PAIRS(a, b) (SHUFFLE(a, b, 0, 2, 8, 10, 4, 6, 12, 14) + SHUFFLE(a, b, 1, 3, 9, 11, 5, 7, 13, 15))
  floats pairs[] = {ADD_PAIRS(vectors[0], vectors[1]), ADD_PAIRS(vectors[2], vectors[3]),
                    ADD_PAIRS(vectors[4], vectors[5]), ADD_PAIRS(vectors[6], vectors[7])};
  floats low = ADD_PAIRS(pairs[0], pairs[1]), high = ADD_PAIRS(pairs[2], pairs[3]);
  FLOATS_AT(out) = SHUFFLE(low, high, 0, 1, 2, 3, 8, 9, 10, 11) + SHUFFLE(low, high, 4, 5, 6, 7, 12, 13, 14, 15);
#else
#define ADD_PAIRS(a, b) (SHUFFLE(a, b, 0, 2, 4, 6) + SHUFFLE(a, b, 1, 3, 5, 7))
  floats low = ADD_PAIRS(vectors[0], vectors[1]), high = ADD_PAIRS(vectors[2], vectors[3]);
  FLOATS_AT(out) = ADD_PAIRS(low, high);
#endif
}

KERNEL_INLINE void filter(const polyphase *self, size_t taps, iq in, double position, double step, size_t count, iq out) {
  /* In units of 2^-32 of a sample, counted from the first tap. */
  uint64_t fixed = (uint64_t)((position - (double)(taps / 2 - 1)) * 0x1p32), fixed_step = (uint64_t)(step * 0x1p32 + 0.5);
  const float *rows = self->rows;
  uint64_t phases = self->phases;
  for (size_t done = 0; done < count; done += LANES) {
    floats re[LANES], im[LANES];
    for (size_t first = 0; first < LANES; first += TOGETHER) {
      const float *row[TOGETHER];
      size_t start[TOGETHER];
      floats sum_re[TOGETHER], sum_im[TOGETHER];
      for (size_t one = 0; one < TOGETHER; one++, fixed += fixed_step) {
        row[one] = rows + ((uint32_t)fixed * phases >> 32) * taps;
        start[one] = fixed >> 32;
        sum_re[one] = FLOATS_AT(row[one]) * FLOATS_AT(in.re + start[one]);
        sum_im[one] = FLOATS_AT(row[one]) * FLOATS_AT(in.im + start[one]);
      }
      for (size_t tap = LANES; tap < taps; tap += LANES) {
        for (size_t one = 0; one < TOGETHER; one++) {
          sum_re[one] += FLOATS_AT(row[one] + tap) * FLOATS_AT(in.re + start[one] + tap);
          sum_im[one] += FLOATS_AT(row[one] + tap) * FLOATS_AT(in.im + start[one] + tap);
        }
      }
      for (size_t one = 0; one < TOGETHER; one++) re[first + one] = sum_re[one], im[first + one] = sum_im[one];
    }
    store_sums(out.re + done, re);
    store_sums(out.im + done, im);
  }
}

/* The shortest filter gets code of its own, without a loop over taps: a transmitter runs it for every sample. */
KERNEL void filter_kernel(const polyphase *self, iq in, double position, double step, size_t count, iq out) {
  if (self->taps == 8) filter(self, 8, in, position, step, count, out);
  else filter(self, self->taps, in, position, step, count, out);
}

void polyphase_read(const polyphase *self, iq in, double position, double step, size_t count, iq out) {
  filter_kernel(self, in, position, step, count, out);
}
