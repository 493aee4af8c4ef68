/* Runs each block of each channel through the canceller, the search and the bursts being received. */
#include <stdlib.h>

#include "waveforms/gmsk/channeliser.h"
#include "dsp/crc.h"
#include "waveforms/gmsk/modem.h"
#include "waveforms/gmsk/reception.h"
#include "waveforms/gmsk/tone_canceller.h"
#include "waveforms/gmsk/tone_search.h"

/* The search goes on during a burst, so that one which was cut short cannot hide the next. */
#define MAX_RECEPTIONS 3
/* The search keeps this far behind the samples, so that it can read the header of what it finds at once. */
#define LOOKAHEAD_SYMBOLS (ACQUISITION_REACH + PREAMBLE_SYMBOLS + HEADER_SYMBOLS + 16)
/* Enough silence after a stream's end to empty the filter and complete the tracker's last step. */
#define FLUSH_SAMPLES (2 * TRACKER_SYMBOLS * MAX_SAMPLES_PER_SYMBOL)
/*
 * Clipping and rounding put weaker copies of a burst on other channels, and they decode. Of bursts that
 * start this close together with the same bytes, only the strongest is delivered.
 */
#define GHOST_REACH_SYMBOLS 4
/* In noise, two channels' measures of one carrier may differ by this much. */
#define BORDER_HZ 2000

_Static_assert(LOOKAHEAD_SYMBOLS + 2 * ACQUISITION_REACH + 2 * FILTER_TAPS < HISTORY_SYMBOLS, "history suffices");

typedef struct {
  double offset_hz;
  int64_t bin;
  tone_list tones;
  tone_search search;
  /* The end of the last preamble found, which must not be found twice. */
  double resume_position;
  reception receptions[MAX_RECEPTIONS];
  size_t reception_count;
  /* The burst delivered last, by which its ghosts are known. */
  double delivered_position;
  uint32_t delivered_crc;
  baseband samples;
  float memory[2 * BASEBAND_CAPACITY];
} channel;

typedef struct decoded_burst {
  struct decoded_burst *next;
  burst_report report;
  uint8_t bytes[];
} decoded_burst;

struct demodulator {
  channeliser channeliser;
  tone_canceller canceller;
  search_plan plan;
  matched_filter filter;
  channel *channels;
  size_t channel_count;
  /* Input samples since the reset, and those of them before the last flush. */
  double pushed_samples, flushed_samples;
  decoded_burst *waiting, **waiting_end;
  size_t waiting_count;
  demodulator_status status;
};

demodulator *demodulator_create(double sample_rate_hz) {
  demodulator *self = calloc(1, sizeof *self);
  if (self == NULL) return NULL;
  self->waiting_end = &self->waiting;
  if (!channeliser_init(&self->channeliser, sample_rate_hz) || !tone_canceller_init(&self->canceller) ||
      !search_plan_init(&self->plan, self->channeliser.channel_rate_hz)) {
    demodulator_destroy(self);
    return NULL;
  }
  matched_filter_init(&self->filter, self->channeliser.channel_rate_hz);
  return self;
}

static void drop_reception(channel *source, size_t index) {
  reception_release(&source->receptions[index]);
  source->receptions[index] = source->receptions[--source->reception_count];
}

static void forget_samples(demodulator *self) {
  channeliser_reset(&self->channeliser);
  for (channel *source = self->channels; source != NULL && source < self->channels + self->channel_count; source++) {
    while (source->reception_count > 0) drop_reception(source, 0);
    source->tones.count = 0;
    source->search.hop = 0;
    source->resume_position = 0;
    source->delivered_position = -INFINITY;
    baseband_reset(&source->samples, &self->filter, source->memory);
  }
}

static void drop_oldest_waiting(demodulator *self) {
  decoded_burst *oldest = self->waiting;
  self->waiting = oldest->next;
  if (--self->waiting_count == 0) self->waiting_end = &self->waiting;
  free(oldest);
}

void demodulator_destroy(demodulator *self) {
  for (size_t index = 0; index < self->channel_count; index++) {
    while (self->channels[index].reception_count > 0) drop_reception(&self->channels[index], 0);
  }
  while (self->waiting_count > 0) drop_oldest_waiting(self);
  channeliser_release(&self->channeliser);
  tone_canceller_release(&self->canceller);
  search_plan_release(&self->plan);
  free(self->channels);
  free(self);
}

bool demodulator_reset(demodulator *self, const double *offsets_hz, size_t count) {
  forget_samples(self);
  self->pushed_samples = self->flushed_samples = 0;
  if (count != self->channel_count) {
    free(self->channels);
    self->channels = calloc(count, sizeof *self->channels);
    self->channel_count = self->channels != NULL ? count : 0;
    forget_samples(self);
  }
  for (size_t index = 0; index < self->channel_count; index++) {
    self->channels[index].offset_hz = offsets_hz[index];
    self->channels[index].bin = channeliser_bin(&self->channeliser, offsets_hz[index]);
  }
  return self->channel_count == count;
}

static bool starts_at(const demodulator *self, const reception *received, double position) {
  return fabs(received->preamble.timing.position - position) < GHOST_REACH_SYMBOLS * self->filter.samples_per_symbol;
}

/* False for the ghost of a burst already delivered. */
static bool claim(demodulator *self, channel *source, const reception *received, const uint8_t *bytes) {
  uint32_t crc = crc32_of_bytes(bytes, received->header.byte_count);
  for (const channel *other = self->channels; other < self->channels + self->channel_count; other++) {
    if (other->delivered_crc == crc && starts_at(self, received, other->delivered_position)) return false;
  }
  source->delivered_position = received->preamble.timing.position;
  source->delivered_crc = crc;
  return true;
}

static void deliver(demodulator *self, channel *source, const reception *received) {
  decoded_burst *burst = malloc(sizeof *burst + received->header.byte_count);
  if (burst == NULL || !reception_decode(received, burst->bytes, &burst->report) ||
      !claim(self, source, received, burst->bytes)) {
    free(burst);
    return;
  }
  burst_report *report = &burst->report;
  double decimation = (double)self->channeliser.decimation;
  report->offset_index = (uint32_t)(source - self->channels);
  report->start_sample = self->flushed_samples + fmax(round(report->start_sample * decimation), 0);
  report->sample_count = round(report->sample_count * decimation);
  report->carrier_offset_hz += channeliser_bin_hz(&self->channeliser, source->bin) - source->offset_hz;
  burst->next = NULL;
  *self->waiting_end = burst;
  self->waiting_end = &burst->next;
  self->waiting_count++;
  self->status.crc_valid++;
}

/* Whether a burst whose ghost this may be needs one more block to end. */
static bool awaits_stronger(const demodulator *self, const reception *received) {
  for (const channel *source = self->channels; source < self->channels + self->channel_count; source++) {
    for (const reception *other = source->receptions; other < source->receptions + source->reception_count; other++) {
      if (!reception_is_complete(other) && other->symbol_count == received->symbol_count &&
          other->preamble.amplitude > received->preamble.amplitude &&
          starts_at(self, received, other->preamble.timing.position)) {
        return true;
      }
    }
  }
  return false;
}

/* Delivers the strongest burst that has ended, or at a stream's end the strongest of all. False if there is none. */
static bool finish_strongest(demodulator *self, bool stream_ended) {
  channel *owner = NULL;
  const reception *strongest = NULL;
  for (channel *source = self->channels; source < self->channels + self->channel_count; source++) {
    for (const reception *open = source->receptions; open < source->receptions + source->reception_count; open++) {
      if (strongest != NULL && open->preamble.amplitude <= strongest->preamble.amplitude) continue;
      if (!stream_ended && (!reception_is_complete(open) || awaits_stronger(self, open))) continue;
      owner = source;
      strongest = open;
    }
  }
  if (strongest == NULL) return false;
  deliver(self, owner, strongest);
  drop_reception(owner, (size_t)(strongest - owner->receptions));
  return true;
}

/* Channels may overlap. A burst belongs to the nearest; on a border both take it, and one is dropped as a ghost. */
static bool is_nearest(const demodulator *self, const channel *source, symbol_timing timing) {
  double carrier_hz = channeliser_bin_hz(&self->channeliser, source->bin) + timing.turns_per_sample * self->filter.rate_hz;
  double own_hz = fabs(carrier_hz - source->offset_hz);
  for (const channel *other = self->channels; other < self->channels + self->channel_count; other++) {
    if (fabs(carrier_hz - other->offset_hz) < own_hz - BORDER_HZ) return false;
  }
  return true;
}

static size_t oldest_reception(const channel *source) {
  size_t oldest = 0;
  for (size_t index = 1; index < source->reception_count; index++) {
    if (source->receptions[index].samples.first < source->receptions[oldest].samples.first) oldest = index;
  }
  return oldest;
}

static void examine(demodulator *self, channel *source, symbol_timing rough) {
  if (!find_sync_word(&source->samples, &rough) || !is_nearest(self, source, rough)) return;
  reception started;
  header_verdict verdict = reception_start(&started, &source->samples, rough);
  if (verdict == NO_PREAMBLE) return;
  self->status.detected++;
  if (verdict == HEADER_DAMAGED) return;
  self->status.header_valid++;
  source->resume_position = symbols_later(&source->samples, rough, PREAMBLE_SYMBOLS).position;
  if (verdict == HEADER_UNSUPPORTED) return;
  if (source->reception_count == MAX_RECEPTIONS) drop_reception(source, oldest_reception(source));
  source->receptions[source->reception_count++] = started;
}

static void process_channel(demodulator *self, channel *source, size_t live_samples) {
  baseband *samples = &source->samples;
  iq block = baseband_append(samples, self->channeliser.block_samples);
  channeliser_extract(&self->channeliser, source->bin, block);
  bool whole_block = live_samples == self->channeliser.block_samples;
  cancel_tones(&self->canceller, &source->tones, block, live_samples, whole_block);

  while (baseband_reaches(samples, tone_search_position(&source->search, &self->plan), LOOKAHEAD_SYMBOLS)) {
    symbol_timing rough;
    if (!tone_search_step(&source->search, &self->plan, samples, &rough)) continue;
    if (rough.position >= source->resume_position) examine(self, source, rough);
  }
  for (size_t index = 0; index < source->reception_count; index++) {
    reception_continue(&source->receptions[index], samples);
  }
}

static size_t process_block(demodulator *self) {
  size_t live_samples = channeliser_transform(&self->channeliser);
  for (size_t index = 0; index < self->channel_count; index++) {
    process_channel(self, &self->channels[index], live_samples);
  }
  while (finish_strongest(self, false)) continue;
  channeliser_next_block(&self->channeliser);
  return self->channeliser.block_samples - live_samples;
}

size_t demodulator_push(demodulator *self, const void *samples, size_t count, sample_format format) {
  for (size_t done = 0; done < count;) {
    done += channeliser_fill(&self->channeliser, samples, format, done, count - done);
    if (channeliser_is_full(&self->channeliser)) process_block(self);
  }
  self->pushed_samples += (double)count;
  return self->waiting_count;
}

size_t demodulator_flush(demodulator *self) {
  for (size_t silence = 0; silence < FLUSH_SAMPLES;) silence += process_block(self);
  /* The code may yet make up for the end of a burst that the stream cut off. */
  while (finish_strongest(self, true)) continue;
  forget_samples(self);
  self->flushed_samples = self->pushed_samples;
  return self->waiting_count;
}

void demodulator_take(demodulator *self, burst_report *report, uint8_t *bytes) {
  *report = self->waiting->report;
  memcpy(bytes, self->waiting->bytes, report->byte_count);
  drop_oldest_waiting(self);
}

void demodulator_read_status(const demodulator *self, demodulator_status *status) {
  *status = self->status;
  for (size_t index = 0; index < self->channel_count; index++) {
    status->receiving |= self->channels[index].reception_count > 0;
  }
}
