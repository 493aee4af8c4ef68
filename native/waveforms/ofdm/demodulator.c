/* Runs the search over the stream, and each burst that it finds through its reception. */
#include <math.h>

#include "waveforms/ofdm/reception.h"
#include "waveforms/ofdm/search.h"

/* On one channel. The search goes on during a burst, so that one which was cut short cannot hide the next. */
#define MAX_RECEPTIONS 3

typedef struct {
  double offset_hz;
  /* The end of the last tones found, which must not be found twice. */
  double resume_position;
} channel;

typedef struct open_burst {
  struct open_burst *next;
  size_t channel;
  bool is_dropped;
  reception received;
} open_burst;

typedef struct decoded_burst {
  struct decoded_burst *next;
  ofdm_report report;
  uint8_t bytes[];
} decoded_burst;

struct ofdm_demodulator {
  stream samples;
  search tones;
  acquirer sync;
  channel *channels;
  size_t channel_count;
  /* The newest comes first. */
  open_burst *open;
  /* Samples since the reset that came before the last flush. */
  double flushed_samples;
  decoded_burst *waiting, **waiting_end;
  size_t waiting_count;
  ofdm_status status;
};

ofdm_demodulator *ofdm_create(double sample_rate_hz, double width_hz, double pull_in_hz) {
  ofdm_demodulator *self = calloc(1, sizeof *self);
  if (self == NULL) return NULL;
  self->waiting_end = &self->waiting;
  if (stream_init(&self->samples, sample_rate_hz, width_hz) && search_init(&self->tones, &self->samples, pull_in_hz) &&
      acquirer_init(&self->sync, &self->samples)) {
    return self;
  }
  ofdm_destroy(self);
  return NULL;
}

static void remove_dropped(ofdm_demodulator *self) {
  for (open_burst **link = &self->open; *link != NULL;) {
    open_burst *burst = *link;
    if (!burst->is_dropped) {
      link = &burst->next;
      continue;
    }
    *link = burst->next;
    reception_release(&burst->received);
    free(burst);
  }
}

static void forget_samples(ofdm_demodulator *self) {
  for (open_burst *burst = self->open; burst != NULL; burst = burst->next) burst->is_dropped = true;
  remove_dropped(self);
  stream_reset(&self->samples);
  self->tones.position = 0;
  for (size_t index = 0; index < self->channel_count; index++) self->channels[index].resume_position = 0;
}

static void drop_oldest_waiting(ofdm_demodulator *self) {
  decoded_burst *oldest = self->waiting;
  if ((self->waiting = oldest->next) == NULL) self->waiting_end = &self->waiting;
  self->waiting_count--;
  free(oldest);
}

void ofdm_destroy(ofdm_demodulator *self) {
  forget_samples(self);
  while (self->waiting != NULL) drop_oldest_waiting(self);
  stream_release(&self->samples);
  search_release(&self->tones);
  acquirer_release(&self->sync);
  free(self->channels);
  free(self);
}

bool ofdm_reset(ofdm_demodulator *self, const double *offsets_hz, size_t count) {
  forget_samples(self);
  self->flushed_samples = 0;
  free(self->channels);
  self->channels = calloc(count, sizeof *self->channels);
  self->channel_count = self->channels != NULL ? count : 0;
  for (size_t index = 0; index < self->channel_count; index++) self->channels[index].offset_hz = offsets_hz[index];
  return self->channels != NULL;
}

/* The first of those that are as near. */
static size_t nearest_channel(const ofdm_demodulator *self, double frequency_hz) {
  size_t nearest = 0;
  for (size_t index = 1; index < self->channel_count; index++) {
    if (fabs(self->channels[index].offset_hz - frequency_hz) < fabs(self->channels[nearest].offset_hz - frequency_hz)) nearest = index;
  }
  return nearest;
}

static void open_reception(ofdm_demodulator *self, size_t index, const preamble *found) {
  size_t count = 1;
  for (open_burst *other = self->open; other != NULL; other = other->next) {
    if (other->channel == index && ++count > MAX_RECEPTIONS) other->is_dropped = true;
  }
  open_burst *burst = malloc(sizeof *burst);
  if (burst == NULL) return;
  burst->channel = index;
  burst->is_dropped = !reception_start(&burst->received, &self->samples, found);
  burst->next = self->open;
  self->open = burst;
}

static void search_window(ofdm_demodulator *self, double middle) {
  double rate_hz = self->samples.sample_rate_hz, frequency;
  search_measure(&self->tones, &self->samples);
  for (size_t index = 0; index < self->channel_count; index++) {
    channel *source = &self->channels[index];
    preamble found;
    if ((double)self->tones.position < source->resume_position || !search_finds(&self->tones, source->offset_hz / rate_hz, &frequency) ||
        nearest_channel(self, frequency * rate_hz) != index || !acquire(&self->sync, &self->samples, middle, frequency, &found)) {
      continue;
    }
    self->status.detected++;
    source->resume_position = found.start.position;
    open_reception(self, index, &found);
  }
}

static void search_stream(ofdm_demodulator *self) {
  const stream *samples = &self->samples;
  for (;; self->tones.position += (int64_t)self->tones.hop) {
    tuning middle = {.position = (double)self->tones.position + (double)self->tones.size / 2, .step = samples->nominal_step};
    if (!stream_reaches(samples, later(middle, ACQUISITION_SYMBOLS * (double)samples->shape.length))) return;
    search_window(self, middle.position);
  }
}

/* Clipping puts weaker copies of a burst on other channels. They start with it, and have its header. */
static void drop_ghosts(ofdm_demodulator *self, open_burst *burst) {
  const reception *own = &burst->received;
  double reach = (double)self->samples.shape.length * self->samples.nominal_step;
  for (open_burst *other = self->open; other != NULL; other = other->next) {
    const reception *twin = &other->received;
    if (other == burst || !twin->has_header || fabs(twin->found.start.position - own->found.start.position) > reach ||
        memcmp(twin->header.beacon, own->header.beacon, BEACON_BYTES) != 0 || twin->header.byte_count != own->header.byte_count) {
      continue;
    }
    (twin->report.level_dbfs < own->report.level_dbfs ? other : burst)->is_dropped = true;
  }
}

static void deliver(ofdm_demodulator *self, open_burst *source) {
  reception *received = &source->received;
  decoded_burst *burst = malloc(sizeof *burst + BEACON_BYTES + body_bytes(&received->header));
  if (burst == NULL) return;
  reception_finish(received, &self->samples, burst->bytes);
  ofdm_report *report = &burst->report;
  *report = received->report;
  report->offset_index = (uint32_t)source->channel;
  report->start_sample = self->flushed_samples + fmax(round(report->start_sample), 0);
  report->carrier_offset_hz -= self->channels[source->channel].offset_hz;
  self->status.crc_valid += !report->body_lost;
  burst->next = NULL;
  *self->waiting_end = burst;
  self->waiting_end = &burst->next;
  self->waiting_count++;
}

/* Takes the oldest first, so that bursts come out in order. */
static void finish_bursts(ofdm_demodulator *self, open_burst *burst, bool stream_ended) {
  if (burst == NULL) return;
  finish_bursts(self, burst->next, stream_ended);
  if (burst->is_dropped || !burst->received.has_header || !reception_continue(&burst->received, &self->samples, stream_ended)) return;
  deliver(self, burst);
  burst->is_dropped = true;
}

static void receive(ofdm_demodulator *self, bool stream_ended) {
  for (open_burst *burst = self->open; burst != NULL; burst = burst->next) {
    if (burst->is_dropped || burst->received.has_header || !reception_continue(&burst->received, &self->samples, stream_ended)) continue;
    header_verdict verdict = reception_read_header(&burst->received);
    self->status.header_valid += verdict != HEADER_DAMAGED;
    if (verdict == HEADER_READ) drop_ghosts(self, burst);
    else burst->is_dropped = true;
  }
  finish_bursts(self, self->open, stream_ended);
  remove_dropped(self);
}

size_t ofdm_push(ofdm_demodulator *self, const void *samples, size_t count, sample_format format) {
  for (size_t done = 0; done < count;) {
    done += stream_append(&self->samples, samples, format, done, count - done);
    search_stream(self);
    receive(self, false);
  }
  return self->waiting_count;
}

size_t ofdm_flush(ofdm_demodulator *self) {
  /* The code may yet make up for the end of a burst that the stream cut off. */
  receive(self, true);
  self->flushed_samples += (double)self->samples.end;
  forget_samples(self);
  return self->waiting_count;
}

void ofdm_peek(const ofdm_demodulator *self, ofdm_report *report) { *report = self->waiting->report; }

void ofdm_take(ofdm_demodulator *self, uint8_t *bytes) {
  memcpy(bytes, self->waiting->bytes, self->waiting->report.byte_count);
  drop_oldest_waiting(self);
}

void ofdm_read_status(const ofdm_demodulator *self, ofdm_status *status) {
  *status = self->status;
  for (const open_burst *burst = self->open; burst != NULL; burst = burst->next) status->receiving |= burst->received.has_header;
}
