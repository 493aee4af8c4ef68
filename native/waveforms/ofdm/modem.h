#ifndef SASS_OFDM_MODEM_H
#define SASS_OFDM_MODEM_H

/* What src/waveforms/ofdm/ calls. It checks the arguments. Samples are counted in pairs of I and Q. */
#include <stdbool.h>
#include <stdint.h>

#include "dsp/iq.h"
#include "export.h"

#define CONSTELLATION_POINTS 256

/* Writes the first sample_count samples of a burst. False if memory is short. */
SASS_EXPORT bool ofdm_modulate(const uint8_t *bytes, size_t byte_count, size_t mode, double width_hz, double sample_rate_hz,
                               double offset_hz, void *samples, size_t sample_count, sample_format format);

typedef struct ofdm_demodulator ofdm_demodulator;

typedef struct {
  double start_sample, sample_count, snr_db, level_dbfs, carrier_offset_hz;
  /* The SNR at which white noise alone would do as much harm as this noise, fading and distortion together. */
  double effective_snr_db;
  double delay_spread_us, fading_hz;
  uint32_t offset_index, mode, byte_count, point_count;
  bool body_lost;
  float constellation[2 * CONSTELLATION_POINTS];
} ofdm_report;

typedef struct {
  double detected, header_valid, crc_valid;
  bool receiving;
} ofdm_status;

/* NULL if memory is short. It listens to nothing until it is reset. */
SASS_EXPORT ofdm_demodulator *ofdm_create(double sample_rate_hz, double width_hz, double pull_in_hz);
SASS_EXPORT void ofdm_destroy(ofdm_demodulator *self);
/* False if memory is short. */
SASS_EXPORT bool ofdm_reset(ofdm_demodulator *self, const double *offsets_hz, size_t count);
/* Both return how many bursts wait to be taken. */
SASS_EXPORT size_t ofdm_push(ofdm_demodulator *self, const void *samples, size_t count, sample_format format);
SASS_EXPORT size_t ofdm_flush(ofdm_demodulator *self);
/* Describes the oldest waiting burst; taking its byte_count bytes removes it. */
SASS_EXPORT void ofdm_peek(const ofdm_demodulator *self, ofdm_report *report);
SASS_EXPORT void ofdm_take(ofdm_demodulator *self, uint8_t *bytes);
SASS_EXPORT void ofdm_read_status(const ofdm_demodulator *self, ofdm_status *status);

#endif
