/* Between a radio's samples and the air's signals, whose unit is one step of an 8-bit converter. */
#ifndef SASS_AIR_CONVERTERS_H
#define SASS_AIR_CONVERTERS_H

#include "kernels.h"

/* The receiver's filter reads this many samples on each side of the one it makes. */
#define AIR_ROLL_OFF_REACH 4

/* The sums of x[n] conj(x[n-1]) and of |x[n]|^2. */
typedef struct {
  double lag_re;
  double lag_im;
  double energy;
} AirMoments;

static inline size_t air_sample_bytes(SassAirFormat format) { return (size_t)2 << format; }
static inline float air_converter_step(SassAirFormat format) { return format == SASS_AIR_INT8 ? 1 : 1.0f / 256; }

void air_from_samples(AirSignal output, SassAirFormat format, const void *samples, size_t count);
void air_add_low_bytes(AirSignal signal, const uint8_t *bytes, size_t count);
/* Rounds and clips. */
void air_to_samples(SassAirFormat format, void *samples, AirSignal input, size_t count);
/* The same after the filter's roll-off and the DC spike. Reads `count + 2 * AIR_ROLL_OFF_REACH` samples. */
void air_digitise(SassAirFormat format, void *samples, AirSignal input, size_t count);
/* Takes wide samples apart into the high and the low bytes of 16 bits. */
void air_split(int8_t *high, uint8_t *low, SassAirFormat format, const void *samples, size_t count);
/* Of at most 32768 samples. `low` is NULL if they have only 8 bits. */
void air_add_moments(AirMoments *moments, const int8_t *high, const uint8_t *low, size_t count);

#endif
