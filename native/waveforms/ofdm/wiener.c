#include "waveforms/ofdm/wiener.h"

#include <math.h>

#include "dsp/simd.h"

/* Keeps the equations well posed. */
#define LEAST_NOISE 1e-5

typedef double equation[MAX_WIENER_TAPS + 2 + WIENER_PLACES];
#define PLACES_AT (MAX_WIENER_TAPS + 2)

/* Adds share * sinc(2 band lag) for each lag. */
static void add_flat_band(double *correlation, double band, double share) {
  double angle = 2 * M_PI * band + 1e-6, twice_cosine = 2 * cos(angle), before = 0, sine = sin(angle);
  correlation[0] += share;
  for (int lag = 1; lag < WIENER_PLACES; lag++) {
    correlation[lag] += share * sine / (angle * lag);
    double next = twice_cosine * sine - before;
    before = sine;
    sine = next;
  }
}

/* Gauss and Jordan's elimination, for all places at once. The matrix is positive definite, so it needs no pivoting. */
KERNEL void solve(equation *rows, size_t count) {
  const size_t length = sizeof(equation) / sizeof(double);
  for (size_t pivot = 0; pivot < count; pivot++) {
    equation unit;
    double scale = 1 / rows[pivot][pivot];
    for (size_t at = 0; at < length; at++) unit[at] = rows[pivot][at] * scale;
    for (size_t row = 0; row < count; row++) {
      double factor = rows[row][pivot] - (row == pivot);
      for (size_t at = 0; at < length; at++) rows[row][at] -= factor * unit[at];
    }
  }
}

void wiener_design(wiener_filter *self, size_t taps, signal_model model) {
  double correlation[WIENER_PLACES] = {0};
  add_flat_band(correlation, model.narrow, 1 - model.wide_share);
  add_flat_band(correlation, model.wide, model.wide_share);
  _Alignas(32) equation rows[MAX_WIENER_TAPS] = {{0}};
  for (size_t tap = 0; tap < taps; tap++) {
    for (size_t other = 0; other < taps; other++) rows[tap][other] = correlation[3 * (tap > other ? tap - other : other - tap)];
    rows[tap][tap] += fmax(model.noise, LEAST_NOISE);
    for (size_t place = 0, own = 3 * tap + 1; place < 3 * taps; place++) {
      rows[tap][PLACES_AT + place] = correlation[place > own ? place - own : own - place];
    }
  }
  solve(rows, taps);
  for (size_t tap = 0; tap < taps; tap++) {
    for (size_t place = 0; place < WIENER_PLACES; place++) self->weights[tap][place] = (float)rows[tap][PLACES_AT + place];
  }
}
