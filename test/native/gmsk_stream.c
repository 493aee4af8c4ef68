/* The whole modem under the sanitizers: bursts among stumps and junk, in blocks of every size. */
#include <string.h>

#include "waveforms/gmsk/format.h"
#include "waveforms/gmsk/modem.h"
#include "gmsk_check.h"

static const size_t SAMPLE_BYTES[] = {2, 4, 8};

static size_t samples_of(double symbols, double rate_hz) { return (size_t)ceil(symbols * rate_hz / SYMBOL_RATE_HZ); }

static void push_raggedly(demodulator *receiver, const void *samples, size_t count, sample_format format) {
  for (size_t done = 0, block; done < count; done += block) {
    block = (size_t)fmin(pow(20000, drand48()), (double)(count - done));
    demodulator_push(receiver, (const char *)samples + done * SAMPLE_BYTES[format], block, format);
  }
}

static void push_burst(demodulator *receiver, const uint8_t *bytes, size_t byte_count, double rate_hz,
                       double offset_hz, size_t symbols) {
  sample_format format = (sample_format)(lrand48() % 3);
  size_t count = samples_of((double)symbols, rate_hz);
  void *samples = malloc(count * SAMPLE_BYTES[format]);
  CHECK(modem_modulate(bytes, byte_count, rate_hz, offset_hz + uniform(50e3), samples, count, format));
  push_raggedly(receiver, samples, count, format);
  free(samples);
}

/* Noise at any level, or any bit patterns at all. */
static void push_junk(demodulator *receiver, size_t count) {
  float *samples = malloc(2 * count * sizeof *samples);
  double level = lrand48() % 3 == 0 ? 0 : pow(10, uniform(14));
  for (size_t index = 0; index < 2 * count; index++) {
    uint32_t pattern = (uint32_t)mrand48();
    if (level == 0) memcpy(samples + index, &pattern, sizeof pattern);
    else samples[index] = (float)uniform(level);
  }
  push_raggedly(receiver, samples, count, SAMPLES_FLOAT);
  free(samples);
}

static void check_rate(double rate_hz, size_t longest) {
  static uint8_t sent[MAX_BURST_BYTES], heard[MAX_BURST_BYTES];
  double offsets_hz[] = {0, rate_hz / 2, -rate_hz / 4};
  size_t channel_count = rate_hz < 1e6 ? 1 : 3;
  demodulator *receiver = demodulator_create(rate_hz);
  CHECK(demodulator_reset(receiver, offsets_hz, channel_count));
  for (size_t round = 0, byte_count = longest; byte_count > 0; round++, byte_count /= 3) {
    double offset_hz = offsets_hz[round % channel_count];
    for (size_t index = 0; index < byte_count; index++) sent[index] = (uint8_t)lrand48();
    /* The tracker follows a stump through whatever comes after it. */
    push_burst(receiver, sent, MAX_BURST_BYTES, rate_hz, offset_hz, 500);
    push_junk(receiver, samples_of(1500, rate_hz));
    push_burst(receiver, sent, MAX_BURST_BYTES, rate_hz, offset_hz, 500);
    push_burst(receiver, sent, byte_count, rate_hz, offset_hz, burst_symbols(byte_count));
    CHECK(demodulator_flush(receiver) == 1);
    burst_report report;
    demodulator_take(receiver, &report, heard);
    CHECK(report.byte_count == byte_count && memcmp(sent, heard, byte_count) == 0);
    CHECK(report.offset_index == round % channel_count && fabs(report.level_dbfs) < 0.5);
  }
  /* It is destroyed with one burst waiting and another open. */
  push_burst(receiver, sent, 1, rate_hz, 0, burst_symbols(1));
  push_burst(receiver, sent, 100, rate_hz, 0, 1000);
  demodulator_destroy(receiver);
}

int main(void) {
  static const double RATES_HZ[] = {249.5e3, 300e3, 321e3, 497.9e3, 1.024e6, 2.4e6, 10e6, 20e6};
  for (size_t index = 0; index < sizeof RATES_HZ / sizeof *RATES_HZ; index++) {
    check_rate(RATES_HZ[index], RATES_HZ[index] < 3e6 ? MAX_BURST_BYTES : 20);
  }
  return 0;
}
