/* Where the spectrometer puts a tone, and that it keeps within the rows it promises, for any block size. */
#undef NDEBUG
#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "sensing/spectrometer.h"

#define SAMPLE_COUNT 20000
#define COLUMNS (FIXED_COLUMNS + 2)

static int8_t samples[2 * SAMPLE_COUNT];

/* A tone of power 1/4 at a quarter of the sample rate, on an offset of 1/8 in I. */
static void make_tone(void) {
  for (int at = 0; at < SAMPLE_COUNT; at++) {
    samples[2 * at] = (int8_t)lround(16 + 64 * cos(M_PI / 2 * at));
    samples[2 * at + 1] = (int8_t)lround(64 * sin(M_PI / 2 * at));
  }
}

static void check_tone(int size, int block) {
  const int hop = size * 5 / 8;
  const int32_t halves[] = {0, size / 2, size / 2, size};
  spectrometer *meter = spectrometer_create(size, hop);
  assert(spectrometer_restart(meter, halves, 2));
  int row_count = 0;
  for (int done = 0; done < SAMPLE_COUNT; done += block) {
    int count = SAMPLE_COUNT - done < block ? SAMPLE_COUNT - done : block;
    float *rows = malloc((size_t)(count / hop + 1) * COLUMNS * sizeof *rows);
    int new_count = spectrometer_push(meter, samples + 2 * done, 0, count, rows);
    for (const float *row = rows; row < rows + new_count * COLUMNS; row += COLUMNS) {
      assert(fabsf(row[COLUMN_MEAN_I] - 0.125f) < 1e-3f);
      assert(row[FIXED_COLUMNS] / (float)size < 1e-4f);
      assert(fabsf(row[FIXED_COLUMNS + 1] / (float)size - 0.25f) < 1e-3f);
    }
    row_count += new_count;
    free(rows);
  }
  assert(row_count == (SAMPLE_COUNT - size) / hop + 1);

  double *spectrum = malloc((size_t)size * sizeof *spectrum);
  assert(spectrometer_take_spectrum(meter, spectrum) == row_count);
  for (int bin = 0; bin < size; bin++) assert(spectrum[bin] <= spectrum[3 * size / 4]);
  free(spectrum);
  assert(!spectrometer_restart(meter, (const int32_t[]){0, size + 1}, 1));
  spectrometer_destroy(meter);
}

int main(void) {
  make_tone();
  const int blocks[] = {1, 39, 40, 41, 4097, SAMPLE_COUNT};
  for (int size = 64; size <= 4096; size *= 8) {
    for (size_t index = 0; index < sizeof blocks / sizeof *blocks; index++) check_tone(size, blocks[index]);
  }
  return 0;
}
