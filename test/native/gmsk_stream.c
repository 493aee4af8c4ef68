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

/* Valid headers of any scheme and length, before bodies of any other, through fades, echoes and wild values. */
static void push_mutant(demodulator *receiver, double rate_hz) {
  enum { LONGEST = 3000 };
  uint8_t bytes[150], bits[LONGEST];
  size_t byte_count = 1 + (size_t)lrand48() % sizeof bytes;
  for (size_t index = 0; index < byte_count; index++) bytes[index] = (uint8_t)lrand48();
  CHECK(encode_burst((burst_header){SCHEME_TURBO_HALF_RATE, byte_count}, bytes, bits));
  burst_header wild = {lrand48() % 4 ? 0 : (unsigned)lrand48() % 16, (size_t)pow(1 << 14, drand48()) - 1};
  if (lrand48() % 2) header_bits(wild, bits + RAMP_SYMBOLS + PREAMBLE_SYMBOLS);
  size_t count = samples_of((double)burst_symbols(byte_count), rate_hz), delay = (size_t)lrand48() % 12;
  float complex *samples = malloc(count * sizeof *samples);
  modulate_bits(bits, burst_symbols(byte_count), rate_hz, uniform(56e3), samples, count, SAMPLES_FLOAT);
  double level = pow(10, uniform(11)), turns = uniform(300) / rate_hz, echo = uniform(1.2), noise = pow(drand48(), 4);
  for (size_t index = count; index-- > delay;) {
    double complex faded = samples[index] * cos(2 * M_PI * turns * (double)index) + echo * samples[index - delay];
    samples[index] = (float complex)(level * (faded + noise * (normal() + I * normal())));
  }
  for (long spoilt = lrand48() % 4; spoilt > 0; spoilt--) samples[(size_t)lrand48() % count] = (float)pow(10, uniform(13));
  push_raggedly(receiver, samples, lrand48() % 4 ? count : (size_t)lrand48() % count, SAMPLES_FLOAT);
  free(samples);
  for (size_t waiting = lrand48() % 3 ? demodulator_flush(receiver) : 0; waiting > 0; waiting--) {
    static uint8_t heard[MAX_BURST_BYTES];
    burst_report report;
    demodulator_take(receiver, &report, heard);
    CHECK(isfinite(report.snr_db + report.carrier_offset_hz + report.delay_spread_us + report.fading_hz));
  }
}

static void check_mutants(double rate_hz) {
  demodulator *receiver = demodulator_create(rate_hz);
  CHECK(demodulator_reset(receiver, &(double){0}, 1));
  for (int round = 0; round < 150; round++) push_mutant(receiver, rate_hz);
  demodulator_status status;
  demodulator_read_status(receiver, &status);
  CHECK(status.header_valid > 40 && status.crc_valid > 10);
  demodulator_destroy(receiver);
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
  check_mutants(249.5e3);
  check_mutants(497.9e3);
  return 0;
}
