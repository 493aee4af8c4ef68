#ifndef SASS_DSP_FFT_H
#define SASS_DSP_FFT_H

#include <stddef.h>

/* A complex float FFT of one power-of-two size. A plan holds scratch space: one thread at a time. */
typedef struct fft_plan fft_plan;

/* NULL if size is not a power of two, or if memory is short. Sizes from 64 up are vectorised. */
fft_plan *fft_create(size_t size);
void fft_destroy(fft_plan *plan);

/*
 * In place, on separate arrays of real and imaginary parts, which need no alignment. Bins are in natural
 * order: 0 is DC, and size - 1 is the first negative frequency. Neither direction scales.
 */
void fft_forward(fft_plan *plan, float *re, float *im);
void fft_inverse(fft_plan *plan, float *re, float *im);

#endif
