#include "waveforms/ofdm/reception.h"

#include "dsp/scalars.h"
#include "waveforms/ofdm/equaliser.h"

/* Far above the burst's own cells, and low enough that no product of powers overflows. */
#define LARGEST_CELL 1e3f
/* What the filters at both ends add to every burst, over its power. */
#define FILTER_DISTORTION 3e-4

static bool resize(table *lines, size_t old_count, size_t count) {
  size_t line_bytes = 2 * lines->stride * sizeof(float);
  float *values = realloc(lines->values, count * line_bytes);
  if (values == NULL) return false;
  memset((char *)values + old_count * line_bytes, 0, (count - old_count) * line_bytes);
  lines->values = values;
  return true;
}

static bool want_rows(reception *self, size_t count) {
  size_t old_count = self->wanted_rows;
  self->wanted_rows = count;
  return resize(&self->heard.cells, old_count, count) && resize(&self->heard.pilots, triples_in(old_count), triples_in(count));
}

bool reception_start(reception *self, const stream *samples, const preamble *found) {
  const numerology *shape = &samples->shape;
  *self = (reception){.found = *found,
                      .loops = {.next = found->start, .steady_step = found->start.step},
                      .heard = {.shape = shape, .cells.stride = carrier_stride(shape), .pilots.stride = column_stride(shape)}};
  return want_rows(self, HEAD_ROWS);
}

void reception_release(reception *self) {
  free(self->heard.cells.values);
  free(self->heard.pilots.values);
}

KERNEL void limit_cells(float *values, size_t count) {
  for (size_t at = 0; at < count; at++) values[at] = within(values[at], LARGEST_CELL);
}

static void read_row(reception *self, stream *samples) {
  const numerology *shape = &samples->shape;
  size_t row = self->heard.row_count++;
  iq cells = line_of(self->heard.cells, row), pilots = line_of(self->heard.pilots, row / 3);
  read_carriers(samples, self->loops.next, cells);
  limit_cells(cells.re, 2 * self->heard.cells.stride);
  const int8_t *signs = scrambler_at(row * shape->pilots);
  for (size_t pilot = 0, column = row % 3; pilot < shape->pilots; pilot++, column += 3) {
    pilots.re[column] = signs[pilot] * cells.re[3 * column + 1];
    pilots.im[column] = signs[pilot] * cells.im[3 * column + 1];
  }
  tracker_advance(&self->loops, &self->heard);
}

bool reception_continue(reception *self, stream *samples, bool stream_ended) {
  while (self->heard.row_count < self->wanted_rows) {
    if (!stream_ended && !stream_reaches(samples, later(self->loops.next, (double)samples->shape.length))) return false;
    read_row(self, samples);
  }
  return true;
}

/* Of the sender's own making, over the burst's power. */
static double usual_distortion(const reception *self) {
  return FILTER_DISTORTION + (self->has_header ? pow(10, MODES[self->header.mode].distortion_db / 10) : 0.01);
}

static double decibels(double ratio) { return 10 * log10(fmax(ratio, 1e-3)); }

static void describe_channel(reception *self, const channel_estimate *channel) {
  const numerology *shape = self->heard.shape;
  const channel_statistics *measured = &channel->statistics;
  double quiet = self->found.noise + 1e-6 * measured->power, power = fmax(measured->power - quiet, 0.05 * measured->power);
  double bin_gain = self->found.start.gain * (double)shape->size;
  ofdm_report *report = &self->report;
  report->snr_db = decibels(power / quiet);
  report->level_dbfs = 10 * log10(power * (double)shape->carriers / (bin_gain * bin_gain));
  /* The modes' thresholds allow for the usual distortion. More than that, as from an amplifier, counts as noise. */
  double noise = fmax(quiet, channel->noise / 1.1 - 1.3 * usual_distortion(self) * power);
  report->effective_snr_db = decibels(equivalent_snr(shape, channel, noise));
  report->delay_spread_us = 1e6 * measured->delay_spread * (double)shape->size / shape->rate_hz;
  report->fading_hz = measured->doppler * shape->rate_hz / (double)shape->length;
}

static void describe_cells(ofdm_report *report, const section *layout, const soft_cell *cells) {
  float unit = (float)level_unit(layout->scheme);
  report->point_count = layout->cell_count < CONSTELLATION_POINTS ? (uint32_t)layout->cell_count : CONSTELLATION_POINTS;
  for (size_t point = 0; point < report->point_count; point++) {
    report->constellation[2 * point] = within(cells[point].re / unit, 4);
    report->constellation[2 * point + 1] = within(cells[point].im / unit, 4);
  }
}

static bool decode(reception *self, section layout, size_t first_row, uint8_t *message) {
  /* The gain made a cell's power about 1, with its noise. */
  double noise = self->found.noise + usual_distortion(self) * fmax(1.2 - self->found.noise, 0);
  channel_estimate channel;
  soft_cell *cells = malloc(layout.cell_count * sizeof *cells);
  bool decoded = estimate_channel(&channel, &self->heard, noise) && cells != NULL;
  if (decoded) {
    equalise(&self->heard, &channel, &layout, first_row, cells);
    describe_channel(self, &channel);
    describe_cells(&self->report, &layout, cells);
  }
  estimate_release(&channel);
  decoded = decoded && section_decode(&layout, cells, message);
  free(cells);
  return decoded;
}

header_verdict reception_read_header(reception *self) {
  const numerology *shape = self->heard.shape;
  uint8_t message[HEADER_BYTES];
  if (!decode(self, header_section(shape), SYNC_ROWS, message) || !unpack_header(message, &self->header)) return HEADER_DAMAGED;
  if (!is_supported(shape, &self->header) || !want_rows(self, burst_rows(shape, &self->header))) return HEADER_UNSUPPORTED;
  self->has_header = true;
  return HEADER_READ;
}

static bool read_body(reception *self, uint8_t *bytes) {
  size_t count = self->header.byte_count;
  uint8_t crc[CRC_BYTES];
  if (!decode(self, body_section(self->heard.shape, &self->header), HEAD_ROWS, bytes + BEACON_BYTES)) return false;
  write_crc(bytes, count, crc);
  return memcmp(crc, bytes + count, CRC_BYTES) == 0;
}

void reception_finish(reception *self, const stream *samples, uint8_t *bytes) {
  ofdm_report *report = &self->report;
  memcpy(bytes, self->header.beacon, BEACON_BYTES);
  report->body_lost = body_bytes(&self->header) > 0 && !read_body(self, bytes);
  report->byte_count = report->body_lost ? BEACON_BYTES : (uint32_t)self->header.byte_count;
  report->mode = (uint32_t)self->header.mode;
  tuning first = self->found.start, last = self->loops.next;
  double length = (double)samples->shape.length;
  report->start_sample = later(first, -TONE_SYMBOLS * length).position;
  report->sample_count = round(later(last, TAIL_SYMBOLS * length).position - report->start_sample);
  report->carrier_offset_hz = (last.phase - first.phase) / (last.position - first.position) * samples->sample_rate_hz;
}
