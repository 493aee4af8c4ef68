/*
 * Makes a burst at twice its own rate, shapes it, and resamples it for the radio. It works on a piece at a time,
 * which stays in the cache, and each stage keeps a little behind the one before.
 */
#include <math.h>
#include <stdlib.h>

#include "dsp/fft.h"
#include "dsp/polyphase.h"
#include "waveforms/ofdm/modem.h"
#include "waveforms/ofdm/shaping.h"
#include "waveforms/ofdm/symbols.h"

/* A whole number of symbols at any scale. */
#define PIECE (2 * 72 * MAX_SCALE)
#define STAGE_LAG 32
#define PEAK_PASSES 2
/* The filter, each pass over the peaks and the resampler are the stages. */
#define OUTPUT_LAG ((PEAK_PASSES + 2) * STAGE_LAG)
#define KEPT (OUTPUT_LAG + STAGE_LAG)
#define OUTPUT_BATCH 1024

/* The signal rises a little further between samples. */
#define PEAK_LIMIT 0.92
/* Of the tones over their mean. They are never cut, so that a receiver can measure the noise between them. */
#define TONE_PEAK_DB 5.9

typedef struct {
  symbol_source source;
  double gain, tone_gain;
  fft_plan *fft;
  /* The last two hold KEPT samples of the piece before, and then this one. */
  iq carriers, raw, shaped;
} modulator;

static polyphase interpolator;

__attribute__((constructor)) static void make_interpolator(void) { polyphase_init(&interpolator, 8, 512, 0.5, 6.5); }
__attribute__((destructor)) static void free_interpolator(void) { polyphase_release(&interpolator); }

static void write_symbol(modulator *self, iq out) {
  const numerology *shape = &self->source.shape;
  size_t symbol = self->source.next_symbol, size = 2 * shape->size, guard = 2 * shape->guard;
  float gain = (float)(symbol < TONE_SYMBOLS ? self->tone_gain : self->gain);
  next_symbol(&self->source, self->carriers);
  for (size_t carrier = 0; carrier < shape->carriers; carrier++) self->carriers.re[carrier] *= gain;
  for (size_t carrier = 0; carrier < shape->carriers; carrier++) self->carriers.im[carrier] *= gain;
  iq body = iq_at(out, guard);
  carriers_to_bins(shape, self->carriers, size, body);
  fft_inverse(self->fft, body.re, body.im);
  iq_copy(out, iq_at(out, size), guard);
  for (size_t index = 0; symbol == 0 && index < size / 4; index++) {
    float ramp = (1 - cosf(4 * (float)M_PI * (float)index / (float)size)) / 2;
    out.re[index] *= ramp;
    out.im[index] *= ramp;
  }
}

static void make_piece(modulator *self) {
  iq_copy(self->raw, iq_at(self->raw, PIECE), KEPT);
  iq_copy(self->shaped, iq_at(self->shaped, PIECE), KEPT);
  for (size_t done = 0; done < PIECE; done += 2 * self->source.shape.length) write_symbol(self, iq_at(self->raw, KEPT + done));
  size_t first = KEPT - STAGE_LAG;
  confine(iq_at(self->raw, first), PIECE, iq_at(self->shaped, first));
  for (int pass = 0; pass < PEAK_PASSES; pass++) cancel_peaks(iq_at(self->shaped, first -= STAGE_LAG), PIECE, PEAK_LIMIT);
}

static void render(modulator *self, double sample_rate_hz, double offset_hz, void *samples, size_t count, sample_format format) {
  double step = 2 * self->source.shape.rate_hz / sample_rate_hz, turns = offset_hz / sample_rate_hz;
  _Alignas(64) float memory[4][OUTPUT_BATCH];
  iq resampled = {memory[0], memory[1]}, mixed = {memory[2], memory[3]};
  size_t done = 0;
  for (double piece_start = 0; done < count; piece_start += PIECE) {
    make_piece(self);
    size_t end = (size_t)fmin(ceil((piece_start + PIECE - OUTPUT_LAG) / step), (double)count);
    while (done < end) {
      size_t batch = end - done < OUTPUT_BATCH ? end - done : OUTPUT_BATCH;
      double position = (double)done * step - piece_start + KEPT;
      polyphase_read(&interpolator, self->shaped, position, step, (batch + 7) / 8 * 8, resampled);
      iq_mix(resampled, batch, 1, (double)done * turns, turns, mixed);
      iq_write(mixed, batch, samples, format, done);
      done += batch;
    }
  }
}

bool ofdm_modulate(const uint8_t *bytes, size_t byte_count, size_t mode, double width_hz, double sample_rate_hz,
                   double offset_hz, void *samples, size_t sample_count, sample_format format) {
  numerology shape = numerology_of(width_hz);
  burst_header header = {.mode = mode, .byte_count = byte_count};
  memcpy(header.beacon, bytes, byte_count < BEACON_BYTES ? byte_count : BEACON_BYTES);
  double peak_gain = PEAK_LIMIT / sqrt((double)shape.carriers), peak_db = MODES[mode].peak_db;
  modulator self = {.gain = peak_gain * pow(10, -peak_db / 20),
                    .tone_gain = peak_gain * pow(10, -fmax(peak_db, TONE_PEAK_DB) / 20),
                    .fft = fft_create(2 * shape.size),
                    .carriers = iq_allocate(shape.carriers),
                    .raw = iq_allocate(KEPT + PIECE),
                    .shaped = iq_allocate(KEPT + PIECE)};
  bool ready = symbol_source_init(&self.source, &shape, &header, bytes) && interpolator.rows != NULL && self.fft != NULL &&
               self.carriers.re != NULL && self.raw.re != NULL && self.shaped.re != NULL;
  if (ready) render(&self, sample_rate_hz, offset_hz, samples, sample_count, format);
  symbol_source_release(&self.source);
  fft_destroy(self.fft);
  free(self.carriers.re);
  free(self.raw.re);
  free(self.shaped.re);
  return ready;
}
