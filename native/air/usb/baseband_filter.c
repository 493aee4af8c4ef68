#include "baseband_filter.h"

#include <math.h>
#include <string.h>

enum { HALF_TAPS = 16, TAPS = 2 * HALF_TAPS + 1, KEPT = 2 * HALF_TAPS, GRID = 128, CHUNK = 4096 };

/* Fits the MAX2837's figures for its 1.75 MHz setting: 4 dB down at 1 MHz from the centre, 33 dB at 2 MHz. */
static double response(double offset_hz, double filter_hz) {
  return 1 / sqrt(1 + pow(offset_hz / (0.55 * filter_hz), 10));
}

static void design(float *taps, double filter_hz, double rate_hz) {
  for (int tap = 0; tap < TAPS; tap++) {
    double sum = 0;
    for (int point = 0; point < GRID; point++) {
      double cycles = (point + 0.5) / GRID / 2;
      sum += response(cycles * rate_hz, filter_hz) * cos(2 * acos(-1) * cycles * (tap - HALF_TAPS));
    }
    taps[tap] = (float)(sum / GRID);
  }
}

void render_with_aliases(usb_device *device, SassAirTuning tuning, double start_ms, int8_t *samples, size_t count) {
  float taps[TAPS];
  int8_t wide[2 * (KEPT + 2 * CHUNK)];
  tuning.sample_rate_hz *= 2;
  design(taps, fmax(device_get(device, USB_filterHz), 1.75e6), tuning.sample_rate_hz);
  start_ms = sass_air_render(device->receiver, &tuning, start_ms - HALF_TAPS / tuning.sample_rate_hz * 1e3, wide, KEPT);
  for (size_t length; count > 0; count -= length, samples += 2 * length) {
    length = count < CHUNK ? count : CHUNK;
    start_ms = sass_air_render(device->receiver, &tuning, start_ms, wide + 2 * KEPT, 2 * length);
    float sums[4 * CHUNK] = {0};
    for (int tap = 0; tap < TAPS; tap++) {
      for (size_t at = 0; at < 4 * length; at++) sums[at] += taps[tap] * wide[at + 2 * (size_t)tap];
    }
    for (size_t at = 0; at < 2 * length; at++) {
      float value = sums[2 * at - at % 2];
      samples[at] = (int8_t)(value > 127 ? 127 : value < -128 ? -128 : value + (value < 0 ? -0.5f : 0.5f));
    }
    memmove(wide, wide + 4 * length, 2 * KEPT);
  }
}
