/* The modem's cells against the test vectors, and each vector's burst through the whole modem and noise. */
#include <math.h>

#include "dsp/crc.h"
#include "dsp_json.h"
#include "waveforms/ofdm/modem.h"
#include "waveforms/ofdm/symbols.h"

static uint8_t sent[1 << 14], heard[1 << 14];

static uint32_t crc_of_cells(symbol_source *source) {
  static float re[MAX_CARRIERS], im[MAX_CARRIERS];
  size_t count = 2 * source->symbol_count * source->shape.carriers;
  int16_t *values = malloc(count * sizeof *values);
  for (int16_t *next = values; next < values + count;) {
    next_symbol(source, (iq){re, im});
    for (size_t carrier = 0; carrier < source->shape.carriers; carrier++) {
      *next++ = (int16_t)lroundf(100 * re[carrier]);
      *next++ = (int16_t)lroundf(100 * im[carrier]);
    }
  }
  uint32_t crc = crc32_of_bytes((uint8_t *)values, count * sizeof *values);
  free(values);
  return crc;
}

/* The noise leaves each mode about 3 dB of margin, so that the decoder has errors to mend. */
static void check_round_trip(const numerology *shape, const burst_header *header, double width_hz) {
  static const double SNRS_DB[MODE_COUNT] = {2, 4, 7, 9, 11, 15, 18, 22};
  double rate_hz = 1.25 * width_hz, offset_hz = 0.1 * width_hz, listened_hz = 0;
  size_t count = (size_t)(burst_symbols(shape, header) * (double)shape->length / shape->rate_hz * rate_hz);
  int16_t *samples = malloc(2 * count * sizeof *samples);
  CHECK(ofdm_modulate(sent, header->byte_count, header->mode, width_hz, rate_hz, offset_hz, samples, count, SAMPLES_INT16));
  double noise_rms = 0.25 * 0.92 * 32768 * pow(10, -(MODES[header->mode].peak_db + SNRS_DB[header->mode]) / 20) * sqrt(1.25 / 2);
  for (size_t at = 0; at < 2 * count; at++) {
    samples[at] = (int16_t)(samples[at] / 4 + 2 * noise_rms * (drand48() + drand48() + drand48() - 1.5));
  }
  ofdm_demodulator *demodulator = ofdm_create(rate_hz, width_hz, fmax(120e3, width_hz / 8));
  CHECK(ofdm_reset(demodulator, &listened_hz, 1));
  ofdm_push(demodulator, samples, count, SAMPLES_INT16);
  CHECK(ofdm_flush(demodulator) == 1);
  ofdm_report report;
  ofdm_peek(demodulator, &report);
  CHECK(!report.body_lost && report.mode == header->mode && report.byte_count == header->byte_count);
  CHECK(fabs(report.carrier_offset_hz - offset_hz) < 30);
  ofdm_take(demodulator, heard);
  CHECK(memcmp(heard, sent, header->byte_count) == 0);
  ofdm_destroy(demodulator);
  free(samples);
}

int main(void) {
  for (size_t at = 0; at < sizeof sent; at++) sent[at] = (uint8_t)(7 * at + at / 256 + 1);
  size_t checked = 0;
  for (char *text = read_text("test/vectors/fast-burst.json"); (text = value_after(text, "mode")) != NULL; checked++) {
    burst_header header = {.mode = strtoul(text, NULL, 10), .byte_count = strtoul(value_after(text, "length"), NULL, 10)};
    memcpy(header.beacon, sent, header.byte_count < BEACON_BYTES ? header.byte_count : BEACON_BYTES);
    double width_hz = atof(value_after(text, "widthHz"));
    numerology shape = numerology_of(width_hz);
    symbol_source source;
    CHECK(symbol_source_init(&source, &shape, &header, sent));
    CHECK(source.symbol_count == strtoul(value_after(text, "symbols"), NULL, 10));
    CHECK(crc_of_cells(&source) == strtoul(value_after(text, "cellsCrc32"), NULL, 10));
    symbol_source_release(&source);
    check_round_trip(&shape, &header, width_hz);
  }
  CHECK(checked >= MODE_COUNT);
}
