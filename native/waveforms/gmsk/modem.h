#ifndef SASS_MODEM_MODEM_H
#define SASS_MODEM_MODEM_H

/* What src/waveforms/gmsk/ calls. It checks the arguments. Samples are interleaved I and Q, and counted in pairs. */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "export.h"
#include "waveforms/gmsk/kernels.h"

/* Writes the first sample_count samples of a burst. False if memory is short. */
SASS_EXPORT bool modem_modulate(const uint8_t *bytes, size_t byte_count, double sample_rate_hz, double offset_hz,
                                void *samples, size_t sample_count, sample_format format);

/* The same for any bits, stored one a byte. */
void modulate_bits(const uint8_t *bits, size_t bit_count, double sample_rate_hz, double offset_hz, void *samples,
                   size_t sample_count, sample_format format);

typedef struct demodulator demodulator;

typedef struct {
  double start_sample, sample_count, snr_db, level_dbfs, carrier_offset_hz, delay_spread_us, fading_hz;
  uint32_t offset_index, byte_count;
} burst_report;

typedef struct {
  double detected, header_valid, crc_valid;
  bool receiving;
} demodulator_status;

/* NULL if memory is short. It listens to nothing until it is reset. */
SASS_EXPORT demodulator *demodulator_create(double sample_rate_hz);
SASS_EXPORT void demodulator_destroy(demodulator *self);
/* False if memory is short. */
SASS_EXPORT bool demodulator_reset(demodulator *self, const double *offsets_hz, size_t count);
/* Both return how many bursts wait to be taken. */
SASS_EXPORT size_t demodulator_push(demodulator *self, const void *samples, size_t count, sample_format format);
SASS_EXPORT size_t demodulator_flush(demodulator *self);
/* Removes the oldest waiting burst. `bytes` has room for MAX_BURST_BYTES. */
SASS_EXPORT void demodulator_take(demodulator *self, burst_report *report, uint8_t *bytes);
SASS_EXPORT void demodulator_read_status(const demodulator *self, demodulator_status *status);

#endif
