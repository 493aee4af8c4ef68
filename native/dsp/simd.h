#ifndef SASS_DSP_SIMD_H
#define SASS_DSP_SIMD_H

#include <stdint.h>

/*
 * Each kernel is written once, with the compiler's vector types, and marked KERNEL. On x86-64 with glibc it
 * is compiled for AVX2 and for the SSE2 baseline, and the loader picks one. On ARM64 it becomes NEON.
 * ThreadSanitizer is not ready when the loader picks, so it gets the baseline.
 */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__SANITIZE_THREAD__) && !defined(SASS_BASELINE_ONLY)
#define KERNEL static __attribute__((target_clones("avx2", "default")))
#else
#define KERNEL static
#endif

/* For a kernel's helpers, which must take on the instruction set of their caller. */
#define KERNEL_INLINE static inline __attribute__((always_inline))

/* A vector wider than the registers would be shuffled one lane at a time. */
#if defined(__x86_64__)
#define LANES 8
#define SUM_LANES(v) ((((v)[0] + (v)[4]) + ((v)[1] + (v)[5])) + (((v)[2] + (v)[6]) + ((v)[3] + (v)[7])))
#else
#define LANES 4
#define SUM_LANES(v) (((v)[0] + (v)[1]) + ((v)[2] + (v)[3]))
#endif
typedef float floats __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef int32_t ints __attribute__((vector_size(4 * LANES), aligned(4), may_alias));

/* The LANES floats at any address. Vectors never cross a call by value: that would depend on the ABI. */
#define FLOATS_AT(pointer) (*(floats *)(pointer))

/* Picks lanes from two vectors. `indices` is the integer vector type of their shape. */
#if defined(__clang__)
#define SHUFFLE_AS(indices, first, second, ...) __builtin_shufflevector(first, second, __VA_ARGS__)
#else
#define SHUFFLE_AS(indices, first, second, ...) __builtin_shuffle(first, second, (indices){__VA_ARGS__})
#endif
#define SHUFFLE(first, second, ...) SHUFFLE_AS(ints, first, second, __VA_ARGS__)

#endif
