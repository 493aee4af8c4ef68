/*
 * Ungerboeck's form: after a filter matched to the taps, a symbol's cost depends on those before it only
 * through the taps' autocorrelation. The signs are real, so only its real part counts, and one path has none.
 * A state is the last four bits, the newest lowest.
 */
#include "waveforms/gmsk/equaliser.h"

#include "waveforms/gmsk/costs.h"

#define MEMORY 4
/* The cost of a symbol at full strength. With these limits no sum leaves 16 bits. */
#define UNIT 128
#define LARGEST (4 * UNIT)
#define CERTAIN (9 * UNIT)

/* For the states whose oldest bit is 0, and 1. */
typedef struct {
  costs low, high;
} all_costs;

KERNEL_INLINE all_costs interference(const taps *gains, float scale) {
  static const costs SIGNS[MEMORY - 1] = {
      {1, -1, 1, -1, 1, -1, 1, -1}, {1, 1, -1, -1, 1, 1, -1, -1}, {1, 1, 1, 1, -1, -1, -1, -1}};
  int16_t overlaps[MEMORY];
  for (int lag = 1; lag <= MEMORY; lag++) {
    float sum = 0;
    for (int tap = lag; tap < TAPS; tap++) {
      sum += gains->re[tap] * gains->re[tap - lag] + gains->im[tap] * gains->im[tap - lag];
    }
    overlaps[lag - 1] = (int16_t)(sum * scale);
  }
  costs newer = SIGNS[0] * overlaps[0] + SIGNS[1] * overlaps[1] + SIGNS[2] * overlaps[2];
  return (all_costs){newer + overlaps[3], newer - overlaps[3]};
}

KERNEL_INLINE void match(iq symbols, const taps *gains, float scale, int16_t *matched) {
  float sums[EQUALISER_SPAN] = {0};
  for (int tap = 0; tap < TAPS; tap++) {
    for (int index = 0; index < EQUALISER_SPAN; index++) {
      sums[index] += gains->re[tap] * symbols.re[index + tap] + gains->im[tap] * symbols.im[index + tap];
    }
  }
  for (int index = 0; index < EQUALISER_SPAN; index++) {
    float scaled = sums[index] * scale;
    scaled = scaled < LARGEST ? scaled : LARGEST;
    matched[index] = (int16_t)(scaled > -LARGEST ? scaled : -LARGEST);
  }
}

KERNEL void run(equaliser *self, iq symbols, const taps *gains, float scale, const float *known, size_t known_count,
                int16_t *margins) {
  int16_t matched[EQUALISER_SPAN];
  match(symbols, gains, scale, matched);
  for (size_t index = 0; index < known_count && index < EQUALISER_SPAN; index++) {
    matched[index] = (int16_t)(CERTAIN * known[index]);
  }
  all_costs echoes = interference(gains, scale), path;
  costs to_zero[EQUALISER_SYMBOLS], to_one[EQUALISER_SYMBOLS];
  memcpy(&path, self->path_costs, sizeof path);
  for (int index = 0; index < EQUALISER_SYMBOLS; index++) {
    costs low = matched[index] - echoes.low, high = matched[index] - echoes.high;
    costs zero = least(path.low - low, path.high - high), one = least(path.low + low, path.high + high);
    to_one[index] = one = one - zero[0];
    to_zero[index] = zero = zero - zero[0];
    path = (all_costs){PICK(zero, one, 0, 8, 1, 9, 2, 10, 3, 11), PICK(zero, one, 4, 12, 5, 13, 6, 14, 7, 15)};
  }
  memcpy(self->path_costs, &path, sizeof path);

  costs from_zero = {0}, from_one = {0};
  for (int index = EQUALISER_SPAN - 1; index >= 0; index--) {
    if (index < EQUALISER_SYMBOLS) margins[index] = extra_cost(to_zero[index] + from_zero, to_one[index] + from_one);
    costs low = matched[index] - echoes.low, high = matched[index] - echoes.high;
    low = least(from_zero - low, from_one + low);
    high = least(from_zero - high, from_one + high);
    from_zero = PICK(low, high, 0, 2, 4, 6, 8, 10, 12, 14) - low[0];
    from_one = PICK(low, high, 1, 3, 5, 7, 9, 11, 13, 15) - low[0];
  }
}

void equalise(equaliser *self, iq symbols, const taps *gains, float noise_power, const float *known,
              size_t known_count, float *ratios) {
  int16_t margins[EQUALISER_SYMBOLS];
  float scale = UNIT / (power_of_taps(gains) + noise_power), to_ratio = 2 / (scale * noise_power);
  run(self, symbols, gains, scale, known, known_count, margins);
  for (int index = 0; index < EQUALISER_SYMBOLS; index++) ratios[index] = margins[index] * to_ratio;
}
