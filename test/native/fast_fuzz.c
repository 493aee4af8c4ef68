/*
 * Feeds the receiver what the air could bring: damaged, cut and colliding bursts, forged headers with a good CRC,
 * and floats of any size. Whatever comes out whole must have been sent. An argument sets how many rounds to run.
 */
#include <math.h>

#include "check.h"
#include "dsp/fft.h"
#include "waveforms/ofdm/modem.h"
#include "waveforms/ofdm/symbols.h"

#define MOST_SAMPLES 40000
#define MOST_BYTES 600

static float samples[2 * MOST_SAMPLES];
static uint8_t sent[MOST_BYTES], heard[1 << 20];
static size_t whole_count, beacon_count;

static size_t below(size_t limit) { return (size_t)lrand48() % limit; }

/* Adds a burst at the numerology's own rate, whose header may claim any mode and length. */
static void add_burst(const numerology *shape, const burst_header *header, const burst_header *claim, size_t start) {
  static float memory[4][MAX_SIZE];
  iq carriers = {memory[0], memory[1]}, bins = {memory[2], memory[3]};
  symbol_source source;
  uint8_t message[HEADER_BYTES];
  CHECK(symbol_source_init(&source, shape, header, sent));
  pack_header(claim, message);
  CHECK(section_encode(&source.header.layout, message, source.header.cells));
  fft_plan *fft = fft_create(shape->size);
  for (size_t at = start; source.next_symbol < source.symbol_count && at + shape->length <= MOST_SAMPLES;) {
    next_symbol(&source, carriers);
    carriers_to_bins(shape, carriers, shape->size, bins);
    fft_inverse(fft, bins.re, bins.im);
    for (size_t index = shape->size - shape->guard; index < 2 * shape->size; index++, at++) {
      samples[2 * at] += bins.re[index % shape->size];
      samples[2 * at + 1] += bins.im[index % shape->size];
    }
  }
  fft_destroy(fft);
  symbol_source_release(&source);
}

static void damage(void) {
  static const float WILD[] = {0, NAN, INFINITY, -1e12f, 1e-12f, 3e38f, 1e-40f};
  size_t first = below(2 * MOST_SAMPLES / 8), kind = below(5), end = first + below((size_t)1 << below(16));
  float wild = WILD[below(sizeof WILD / sizeof *WILD)], gain = powf(10, (float)below(24) - 12);
  for (size_t at = first; at < end; at++) {
    float noise = (float)drand48() - 0.5f;
    float changed[] = {wild, samples[at] * gain, samples[at] + 20 * noise, noise * gain, samples[at ^ 1]};
    samples[at] = changed[kind];
  }
}

static void take_all(ofdm_demodulator *demodulator, size_t waiting, size_t byte_count) {
  for (; waiting > 0; waiting--) {
    ofdm_report report;
    ofdm_peek(demodulator, &report);
    CHECK(report.mode < MODE_COUNT && report.byte_count <= sizeof heard && report.point_count <= CONSTELLATION_POINTS);
    CHECK(isfinite(report.start_sample + report.sample_count + report.snr_db + report.level_dbfs + report.carrier_offset_hz));
    CHECK(isfinite(report.effective_snr_db + report.delay_spread_us + report.fading_hz + report.constellation[0]));
    ofdm_take(demodulator, heard);
    CHECK(report.byte_count <= BEACON_BYTES || report.byte_count == byte_count);
    CHECK(memcmp(heard, sent, report.byte_count) == 0);
    ++*(report.body_lost ? &beacon_count : &whole_count);
  }
}

static void run_round(ofdm_demodulator *demodulator, const numerology *shape) {
  for (size_t at = 0; at < MOST_BYTES; at++) sent[at] = (uint8_t)lrand48();
  burst_header header = {.mode = below(MODE_COUNT), .byte_count = 1 + below(MOST_BYTES)};
  memcpy(header.beacon, sent, BEACON_BYTES);
  memset(samples, 0, sizeof samples);
  for (size_t burst = 0, count = 1 + below(2) * below(6); burst < count; burst++) {
    burst_header claim = header;
    if (below(4) == 0) claim.mode = below(16);
    if (below(4) == 0) claim.byte_count = below((size_t)1 << (below(8) == 0 ? 20 : 10));
    add_burst(shape, &header, &claim, below(500) + burst * 30 * shape->length);
  }
  for (size_t count = below(3); count > 0; count--) damage();
  for (size_t done = 0, end = MOST_SAMPLES / (1 + below(10)); done < end;) {
    size_t count = 1 + below(end - done);
    take_all(demodulator, ofdm_push(demodulator, samples + 2 * done, count, SAMPLES_FLOAT), header.byte_count);
    done += count;
  }
  take_all(demodulator, ofdm_flush(demodulator), header.byte_count);
}

int main(int count, char **arguments) {
  size_t rounds = count > 1 ? strtoul(arguments[1], NULL, 10) : 60;
  static const double WIDTHS_HZ[] = {200e3, 250e3, 1e6}, OFFSETS_HZ[] = {0, 60e3, -100e3};
  for (size_t width = 0; width < 3; width++) {
    numerology shape = numerology_of(WIDTHS_HZ[width]);
    ofdm_demodulator *demodulator = ofdm_create(shape.rate_hz, WIDTHS_HZ[width], 120e3);
    for (size_t round = 0; round < rounds; round++) {
      if (round % 8 == 0) CHECK(ofdm_reset(demodulator, OFFSETS_HZ, 1 + below(3)));
      run_round(demodulator, &shape);
    }
    ofdm_destroy(demodulator);
  }
  /* Otherwise the damage never reached the decoder. */
  CHECK(whole_count > rounds / 2 && beacon_count > rounds / 2);
}
