#ifndef SASS_DSP_SCALARS_H
#define SASS_DSP_SCALARS_H

/* Arithmetic on single floats that calls no library and takes no branch, so that a loop around it vectorises. */
#include <math.h>

#include "dsp/simd.h"

/* Both give the second if the first is NaN. */
KERNEL_INLINE float lesser(float first, float second) { return first < second ? first : second; }
KERNEL_INLINE float greater(float first, float second) { return first > second ? first : second; }

KERNEL_INLINE float within(float value, float limit) { return copysignf(lesser(fabsf(value), limit), value); }

/* Adding this pushes a float's fraction out of its mantissa, which rounds it on any instruction set. */
KERNEL_INLINE float nearest_whole(float value) {
  float shifted = value + 0x1.8p23f;
  return shifted - 0x1.8p23f;
}

/* exp(2 pi j turns): Taylor series of the half angle, then doubled. Good to 1e-5. */
KERNEL_INLINE void phasor_of(float turns, float *re, float *im) {
  float half = (float)M_PI * (turns - nearest_whole(turns)), square = half * half;
  float sine = -1.0f / 5040 + square * (1.0f / 362880);
  sine = half * (1 + square * (-1.0f / 6 + square * (1.0f / 120 + square * sine)));
  float cosine = -1.0f / 720 + square * (1.0f / 40320 - square * (1.0f / 3628800));
  cosine = 1 + square * (-1.0f / 2 + square * (1.0f / 24 + square * cosine));
  *re = cosine * cosine - sine * sine;
  *im = 2 * sine * cosine;
}

#endif
