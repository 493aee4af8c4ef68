/*
 * A Stockham FFT of radix 4, with one pass of radix 2 where the size needs it. Each pass reads one buffer
 * and writes the other, so no bit reversal is needed and all loads are contiguous.
 */
#include "dsp/fft.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "dsp/simd.h"

#define SMALLEST_VECTORISED 64

typedef struct {
  float *re, *im;
} split;

struct fft_plan {
  size_t size;
  split scratch;
  /* For each pass, six rows: the real and imaginary parts of w, w^2 and w^3. */
  float *twiddles;
};

typedef struct {
  floats re[4], im[4];
} quartet;

/* The first two passes vectorise across twiddles, so the second stores each of them four times. */
static size_t twiddle_repeats(size_t stride) { return stride <= 4 ? stride : 1; }

static void fill_twiddles(fft_plan *plan) {
  float *rows = plan->twiddles;
  for (size_t stride = 1; stride * 4 <= plan->size; stride *= 4) {
    size_t length = plan->size / stride, repeats = twiddle_repeats(stride), width = length / 4 * repeats;
    for (size_t power = 1; power <= 3; power++, rows += 2 * width) {
      for (size_t index = 0; index < width; index++) {
        double angle = -2 * M_PI * (double)(power * (index / repeats)) / (double)length;
        rows[index] = (float)cos(angle);
        rows[width + index] = (float)sin(angle);
      }
    }
  }
}

fft_plan *fft_create(size_t size) {
  if (size == 0 || (size & (size - 1)) != 0) return NULL;
  fft_plan *plan = malloc(sizeof *plan);
  float *memory = aligned_alloc(64, (6 * size + 15) / 16 * 64);
  if (plan == NULL || memory == NULL) {
    free(plan);
    free(memory);
    return NULL;
  }
  *plan = (fft_plan){size, {memory, memory + size}, memory + 2 * size};
  fill_twiddles(plan);
  return plan;
}

void fft_destroy(fft_plan *plan) {
  if (plan != NULL) free(plan->scratch.re);
  free(plan);
}

KERNEL_INLINE void butterfly(quartet *out, split in, size_t at, size_t quarter) {
  const float *re = in.re + at, *im = in.im + at;
  floats even_sum_re = FLOATS_AT(re) + FLOATS_AT(re + 2 * quarter);
  floats even_sum_im = FLOATS_AT(im) + FLOATS_AT(im + 2 * quarter);
  floats even_gap_re = FLOATS_AT(re) - FLOATS_AT(re + 2 * quarter);
  floats even_gap_im = FLOATS_AT(im) - FLOATS_AT(im + 2 * quarter);
  floats odd_sum_re = FLOATS_AT(re + quarter) + FLOATS_AT(re + 3 * quarter);
  floats odd_sum_im = FLOATS_AT(im + quarter) + FLOATS_AT(im + 3 * quarter);
  floats odd_gap_re = FLOATS_AT(re + quarter) - FLOATS_AT(re + 3 * quarter);
  floats odd_gap_im = FLOATS_AT(im + quarter) - FLOATS_AT(im + 3 * quarter);
  out->re[0] = even_sum_re + odd_sum_re;
  out->im[0] = even_sum_im + odd_sum_im;
  out->re[1] = even_gap_re + odd_gap_im;
  out->im[1] = even_gap_im - odd_gap_re;
  out->re[2] = even_sum_re - odd_sum_re;
  out->im[2] = even_sum_im - odd_sum_im;
  out->re[3] = even_gap_re - odd_gap_im;
  out->im[3] = even_gap_im + odd_gap_re;
}

/* A macro, since the twiddles are vectors in the first two passes and scalars after them. */
#define TWIDDLE(legs, leg, turn_re, turn_im)                                       \
  do {                                                                             \
    floats turned_re = (legs).re[leg] * (turn_re) - (legs).im[leg] * (turn_im);    \
    (legs).im[leg] = (legs).re[leg] * (turn_im) + (legs).im[leg] * (turn_re);      \
    (legs).re[leg] = turned_re;                                                    \
  } while (0)

/* The shuffles of a 4 x 4 transposition, within each group of four lanes. */
#if LANES == 8
#define LOW_SINGLES 0, 8, 1, 9, 4, 12, 5, 13
#define HIGH_SINGLES 2, 10, 3, 11, 6, 14, 7, 15
#define LOW_PAIRS 0, 1, 8, 9, 4, 5, 12, 13
#define HIGH_PAIRS 2, 3, 10, 11, 6, 7, 14, 15
#else
#define LOW_SINGLES 0, 4, 1, 5
#define HIGH_SINGLES 2, 6, 3, 7
#define LOW_PAIRS 0, 1, 4, 5
#define HIGH_PAIRS 2, 3, 6, 7
#endif

/* Interleaves four vectors in runs of `stride` floats, where stride is 1 or 4. */
KERNEL_INLINE void store_interleaved(float *out, const floats *legs, size_t stride) {
  floats rows[4] = {legs[0], legs[1], legs[2], legs[3]};
  if (stride == 1) {
    floats low01 = SHUFFLE(legs[0], legs[1], LOW_SINGLES), high01 = SHUFFLE(legs[0], legs[1], HIGH_SINGLES);
    floats low23 = SHUFFLE(legs[2], legs[3], LOW_SINGLES), high23 = SHUFFLE(legs[2], legs[3], HIGH_SINGLES);
    rows[0] = SHUFFLE(low01, low23, LOW_PAIRS);
    rows[1] = SHUFFLE(low01, low23, HIGH_PAIRS);
    rows[2] = SHUFFLE(high01, high23, LOW_PAIRS);
    rows[3] = SHUFFLE(high01, high23, HIGH_PAIRS);
  }
#if LANES == 8
  FLOATS_AT(out) = SHUFFLE(rows[0], rows[1], 0, 1, 2, 3, 8, 9, 10, 11);
  FLOATS_AT(out + LANES) = SHUFFLE(rows[2], rows[3], 0, 1, 2, 3, 8, 9, 10, 11);
  FLOATS_AT(out + 2 * LANES) = SHUFFLE(rows[0], rows[1], 4, 5, 6, 7, 12, 13, 14, 15);
  FLOATS_AT(out + 3 * LANES) = SHUFFLE(rows[2], rows[3], 4, 5, 6, 7, 12, 13, 14, 15);
#else
  for (size_t row = 0; row < 4; row++) FLOATS_AT(out + row * LANES) = rows[row];
#endif
}

KERNEL_INLINE void narrow_pass(split in, split out, const float *rows, size_t quarter, size_t stride) {
  for (size_t at = 0; at < quarter; at += LANES) {
    quartet legs;
    butterfly(&legs, in, at, quarter);
    for (int leg = 1; leg < 4; leg++) {
      const float *row = rows + (size_t)(2 * leg - 2) * quarter + at;
      TWIDDLE(legs, leg, FLOATS_AT(row), FLOATS_AT(row + quarter));
    }
    store_interleaved(out.re + 4 * at, legs.re, stride);
    store_interleaved(out.im + 4 * at, legs.im, stride);
  }
}

KERNEL_INLINE void wide_pass(split in, split out, const float *rows, size_t quarter, size_t stride) {
  size_t width = quarter / stride;
  for (size_t group = 0; group < width; group++) {
    float turns[6];
    for (size_t row = 0; row < 6; row++) turns[row] = rows[row * width + group];
    for (size_t at = 0; at < stride; at += LANES) {
      quartet legs;
      butterfly(&legs, in, group * stride + at, quarter);
      if (group > 0) {
        for (int leg = 1; leg < 4; leg++) TWIDDLE(legs, leg, turns[2 * leg - 2], turns[2 * leg - 1]);
      }
      for (size_t leg = 0; leg < 4; leg++) {
        FLOATS_AT(out.re + (4 * group + leg) * stride + at) = legs.re[leg];
        FLOATS_AT(out.im + (4 * group + leg) * stride + at) = legs.im[leg];
      }
    }
  }
}

KERNEL_INLINE void radix2_pass(const float *in, float *out, size_t half) {
  for (size_t at = 0; at < half; at += LANES) {
    floats first = FLOATS_AT(in + at), second = FLOATS_AT(in + half + at);
    FLOATS_AT(out + at) = first + second;
    FLOATS_AT(out + half + at) = first - second;
  }
}

KERNEL void transform(const fft_plan *plan, float *re, float *im) {
  size_t size = plan->size, quarter = size / 4, stride = 16;
  split data = {re, im}, from = data, to = plan->scratch;
  narrow_pass(data, plan->scratch, plan->twiddles, quarter, 1);
  narrow_pass(plan->scratch, data, plan->twiddles + 6 * quarter, quarter, 4);
  const float *rows = plan->twiddles + 12 * quarter;
  for (; stride < quarter; stride *= 4) {
    wide_pass(from, to, rows, quarter, stride);
    rows += 6 * quarter / stride;
    split written = to;
    to = from;
    from = written;
  }
  /* The last pass writes the places that it reads, so it can end in the caller's arrays from either side. */
  if (stride == quarter) {
    wide_pass(from, data, rows, quarter, stride);
  } else {
    radix2_pass(from.re, re, stride);
    radix2_pass(from.im, im, stride);
  }
}

static void transform_directly(const fft_plan *plan, float *re, float *im) {
  size_t size = plan->size;
  for (size_t bin = 0; bin < size; bin++) {
    double sum_re = 0, sum_im = 0;
    for (size_t index = 0; index < size; index++) {
      double angle = -2 * M_PI * (double)(bin * index) / (double)size;
      sum_re += re[index] * cos(angle) - im[index] * sin(angle);
      sum_im += re[index] * sin(angle) + im[index] * cos(angle);
    }
    plan->scratch.re[bin] = (float)sum_re;
    plan->scratch.im[bin] = (float)sum_im;
  }
  memcpy(re, plan->scratch.re, size * sizeof *re);
  memcpy(im, plan->scratch.im, size * sizeof *im);
}

void fft_forward(fft_plan *plan, float *re, float *im) {
  if (plan->size < SMALLEST_VECTORISED) transform_directly(plan, re, im);
  else transform(plan, re, im);
}

/* Exchanging real and imaginary parts on the way in and out conjugates the transform. */
void fft_inverse(fft_plan *plan, float *re, float *im) { fft_forward(plan, im, re); }
