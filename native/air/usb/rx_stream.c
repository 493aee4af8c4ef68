#include "rx_stream.h"

#include <math.h>

#include "antenna.h"
#include "baseband_filter.h"

/* The air's filters read a little past the last sample. */
enum { LOOK_AHEAD_SAMPLES = 32 };

static uint64_t whole_samples(double bytes) { return bytes > 0 ? (uint64_t)bytes & ~(uint64_t)1 : 0; }

static uint64_t device_byte(const rx_timeline *timeline, uint64_t byte) {
  return byte + (byte < timeline->gap_byte ? timeline->lost_before : timeline->lost_after);
}

static double time_of(const rx_timeline *timeline, uint64_t byte) {
  return timeline->start_ms + (double)device_byte(timeline, byte) / timeline->bytes_per_ms;
}

/* How many bytes the host could have had by then, had the device kept them all since its last overrun. */
static uint64_t bytes_by(const rx_timeline *timeline, double time_ms) {
  double taken = (time_ms - timeline->start_ms) * timeline->bytes_per_ms;
  double before_gap = fmin(taken - (double)timeline->lost_before, (double)timeline->gap_byte);
  return whole_samples(fmax(before_gap, taken - (double)timeline->lost_after));
}

void rx_stream_start(rx_stream *stream, double rate_hz, uint32_t fifo_bytes, uint32_t block_bytes) {
  stream->running = rate_hz > 0;
  stream->fifo_bytes = fifo_bytes;
  stream->block_bytes = block_bytes;
  stream->timeline = (rx_timeline){.start_ms = usb_now_ms(), .bytes_per_ms = 2 * rate_hz / 1e3};
  stream->counts = (stream_counts){0};
}

static const rx_setting *setting_number(const rx_stream *stream, uint64_t number) {
  return &stream->settings[number % RX_SETTINGS_KEPT];
}

void rx_stream_change(rx_stream *stream, double centre_hz, double gain_db, bool is_counter) {
  const rx_setting *last = setting_number(stream, stream->setting_count - 1);
  bool same = last->centre_hz == centre_hz && last->gain_db == gain_db && last->is_counter == is_counter;
  if (same && stream->setting_count > 0) return;
  stream->settings[stream->setting_count++ % RX_SETTINGS_KEPT] =
      (rx_setting){usb_now_ms(), centre_hz, gain_db, is_counter};
}

static void lose(rx_stream *stream, uint64_t at_byte, uint64_t lost_bytes) {
  rx_timeline *timeline = &stream->timeline;
  /* A gap that the host has not reached yet takes the new one in. */
  if (timeline->gap_byte <= stream->counts.usb_bytes) {
    timeline->lost_before = timeline->lost_after;
    timeline->gap_byte = at_byte;
  }
  timeline->lost_after += lost_bytes;
  count_shortfall(&stream->counts, (double)lost_bytes);
  /* Before its first transfer a program has not missed anything. */
  if (stream->counts.usb_bytes > 0) device_count(stream->device, USB_overruns, 1);
}

double rx_stream_plan(rx_stream *stream, double submitted_ms, int length, rx_fill *fill) {
  if (!stream->running) return NAN;
  uint64_t first_byte = stream->counts.usb_bytes;
  uint64_t fifo_end = first_byte + stream->fifo_bytes;
  uint64_t available = bytes_by(&stream->timeline, submitted_ms);
  if (available > fifo_end) lose(stream, fifo_end, available - fifo_end);
  double forced_ms = first_byte > 0 ? device_take_all(stream->device, USB_overrunMs) : 0;
  if (forced_ms > 0) {
    lose(stream, first_byte + whole_samples(length / 2), whole_samples(forced_ms * stream->timeline.bytes_per_ms));
  }
  if (stream->counts.halted) return NAN;

  *fill = (rx_fill){stream->timeline, first_byte, (uint64_t)length};
  uint64_t block = stream->block_bytes;
  uint64_t block_end = (first_byte + (uint64_t)length + block - 1) / block * block;
  return time_of(&stream->timeline, block_end) + (double)block / USB_BYTES_PER_MS;
}

void rx_stream_advance(rx_stream *stream, const rx_fill *fill) { stream->counts.usb_bytes += fill->length; }

void rx_stream_abandon(rx_stream *stream) {
  uint64_t moved = bytes_by(&stream->timeline, usb_now_ms()) / stream->block_bytes * stream->block_bytes;
  if (moved > stream->counts.usb_bytes) stream->counts.usb_bytes = moved;
}

stream_counts rx_stream_counts(const rx_stream *stream, bool transfer_waits, bool count_open) {
  stream_counts counts = stream->counts;
  uint64_t fifo_end = counts.usb_bytes + stream->fifo_bytes;
  counts.antenna_bytes = bytes_by(&stream->timeline, usb_now_ms());
  if (transfer_waits && !counts.halted) {
    counts.usb_bytes = counts.antenna_bytes / stream->block_bytes * stream->block_bytes;
  } else if (counts.antenna_bytes > fifo_end) {
    if (count_open && !counts.halted) count_shortfall(&counts, (double)(counts.antenna_bytes - fifo_end));
    counts.antenna_bytes = fifo_end;
  }
  return counts;
}

void rx_stream_recipe(const rx_stream *stream, const rx_fill *fill, rx_recipe *recipe) {
  const rx_timeline *timeline = &fill->timeline;
  uint64_t count = stream->setting_count;
  uint64_t number = count > RX_SETTINGS_KEPT ? count - RX_SETTINGS_KEPT : 0;
  uint64_t fill_end = fill->first_byte + fill->length;
  recipe->sample_rate_hz = timeline->bytes_per_ms * 1e3 / 2;
  recipe->piece_count = 0;
  for (uint64_t byte = fill->first_byte, end; byte < fill_end; byte = end) {
    double start_ms = time_of(timeline, byte);
    while (number + 1 < count && setting_number(stream, number + 1)->from_ms <= start_ms) number++;
    end = fill_end;
    if (recipe->piece_count + 1 < RX_MOST_PIECES) {
      if (byte < timeline->gap_byte && timeline->gap_byte < end) end = timeline->gap_byte;
      double change_ms = number + 1 < count ? setting_number(stream, number + 1)->from_ms : INFINITY;
      double lasts_bytes = (change_ms - start_ms) * timeline->bytes_per_ms + 2;
      if (lasts_bytes < (double)(end - byte)) end = byte + whole_samples(lasts_bytes);
    }
    int piece = recipe->piece_count++;
    recipe->pieces[piece].setting = *setting_number(stream, number);
    recipe->pieces[piece].start_ms = start_ms;
    recipe->pieces[piece].device_byte = device_byte(timeline, byte);
    recipe->pieces[piece].length = end - byte;
  }
}

void rx_recipe_render(const rx_recipe *recipe, usb_device *device, uint8_t *bytes) {
  bool is_unsigned = device_get(device, USB_model) != MODEL_HACKRF;
  for (int piece = 0; piece < recipe->piece_count; bytes += recipe->pieces[piece++].length) {
    const rx_setting *setting = &recipe->pieces[piece].setting;
    uint64_t length = recipe->pieces[piece].length;
    if (setting->is_counter) {
      for (uint64_t at = 0; at < length; at++) bytes[at] = (uint8_t)(recipe->pieces[piece].device_byte + at);
      continue;
    }
    SassAirTuning tuning = {.centre_hz = setting->centre_hz,
                            .sample_rate_hz = recipe->sample_rate_hz,
                            .gain_db = setting->gain_db,
                            .path_loss_db = device_get(device, USB_pathLossDb)};
    double start_ms = recipe->pieces[piece].start_ms;
    antenna_await_writers(device, start_ms + (double)(length / 2 + LOOK_AHEAD_SAMPLES) / tuning.sample_rate_hz * 1e3);
    if (device_get(device, USB_aliases)) render_with_aliases(device, tuning, start_ms, (int8_t *)bytes, length / 2);
    else sass_air_render(device->receiver, &tuning, start_ms, (int8_t *)bytes, length / 2);
    if (!is_unsigned) continue;
    for (uint64_t at = 0; at < length; at++) bytes[at] ^= 0x80;
  }
}
