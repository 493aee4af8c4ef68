#include "tx_stream.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "antenna.h"

enum { KEPT_BYTES = TX_BLOCKS_KEPT * HACKRF_BLOCK_BYTES };
/* Far less than a sample, and far more than rounding. */
static const double SAME_TIME_MS = 1e-5;

static double block_ms(const tx_stream *stream) { return HACKRF_BLOCK_BYTES / stream->bytes_per_ms; }
static double start_ms(const tx_stream *stream, uint64_t block) {
  return stream->block_start_ms[block % TX_BLOCKS_KEPT];
}
static double end_ms(const tx_stream *stream, uint64_t block) { return start_ms(stream, block) + block_ms(stream); }
static int8_t *block_data(const tx_stream *stream, uint64_t block) {
  return stream->blocks + block % TX_BLOCKS_KEPT * HACKRF_BLOCK_BYTES;
}

static uint64_t sent_bytes(const tx_stream *stream, double now_ms) {
  uint64_t block = stream->scheduled_blocks;
  uint64_t oldest = block > TX_BLOCKS_KEPT ? block - TX_BLOCKS_KEPT : 0;
  while (block > oldest && start_ms(stream, block - 1) > now_ms) block--;
  if (block == oldest) return oldest * HACKRF_BLOCK_BYTES;
  double within = fmin((now_ms - start_ms(stream, block - 1)) * stream->bytes_per_ms, HACKRF_BLOCK_BYTES);
  return (block - 1) * HACKRF_BLOCK_BYTES + ((uint64_t)within & ~(uint64_t)1);
}

static uint64_t accepted_bytes(const tx_stream *stream, double now_ms) {
  uint64_t room_end = sent_bytes(stream, now_ms) / HACKRF_BLOCK_BYTES * HACKRF_BLOCK_BYTES + HACKRF_BUFFER_BYTES;
  return room_end < stream->given_bytes ? room_end : stream->given_bytes;
}

static void begin_emission(tx_stream *stream, double from_ms) {
  sass_air_emission_begin(stream->device->transmitter, from_ms);
  stream->emission_count++;
}

static void emit(tx_stream *stream, double from_ms, const int8_t *bytes, size_t length) {
  if (fabs(from_ms - stream->air_end_ms) > SAME_TIME_MS) begin_emission(stream, from_ms);
  sass_air_emission_append(stream->device->transmitter, bytes, length / 2);
  stream->air_end_ms = from_ms + (double)length / stream->bytes_per_ms;
}

static void leave_air(tx_stream *stream, double time_ms) {
  sass_air_transmit_off(stream->device->transmitter, time_ms);
  /* That ends only the last emission, and only if this process began it. */
  if (!stream->running || stream->emission_count > 1) antenna_silence(stream->device, time_ms);
}

bool tx_stream_start(tx_stream *stream, const SassAirTuning *tuning, bool replays) {
  int8_t *blocks = stream->blocks != NULL ? stream->blocks : malloc(KEPT_BYTES);
  if (blocks == NULL) return false;
  usb_device *device = stream->device;
  *stream = (tx_stream){.device = device, .running = true, .replays = replays, .tuning = *tuning, .blocks = blocks};
  stream->bytes_per_ms = 2 * tuning->sample_rate_hz * device_crystal(device) / 1e3;
  double delay_ms = device_get(device, USB_startDelayMs);
  stream->ready_ms = delay_ms > 0 ? usb_now_ms() + delay_ms : 0;
  sass_air_transmit_on(device->transmitter, tuning, usb_now_ms());
  return true;
}

void tx_stream_retune(tx_stream *stream, const SassAirTuning *tuning) {
  if (tuning->centre_hz == stream->tuning.centre_hz && tuning->gain_db == stream->tuning.gain_db) return;
  stream->tuning.centre_hz = tuning->centre_hz;
  stream->tuning.gain_db = tuning->gain_db;
  double now_ms = antenna_begin_writing(stream->device, &stream->own_time_ms);
  leave_air(stream, now_ms);
  sass_air_transmit_on(stream->device->transmitter, &stream->tuning, now_ms);
  stream->air_end_ms = 0;
  for (uint64_t byte = sent_bytes(stream, now_ms); byte < stream->scheduled_blocks * HACKRF_BLOCK_BYTES;) {
    uint64_t block = byte / HACKRF_BLOCK_BYTES, within = byte % HACKRF_BLOCK_BYTES;
    double from_ms = start_ms(stream, block) + (double)within / stream->bytes_per_ms;
    emit(stream, from_ms, block_data(stream, block) + within, HACKRF_BLOCK_BYTES - within);
    byte += HACKRF_BLOCK_BYTES - within;
  }
  antenna_end_writing(stream->device, now_ms, &stream->own_time_ms);
}

void tx_stream_stop(tx_stream *stream) {
  double now_ms = usb_now_ms();
  uint64_t sent = sent_bytes(stream, now_ms);
  if (stream->running && stream->signal_end_byte > sent) {
    device_count(stream->device, USB_lostTailBytes, (double)(stream->signal_end_byte - sent));
  }
  leave_air(stream, now_ms);
  stream->running = false;
}

void tx_stream_lose_power(tx_stream *stream) {
  /* Whoever unplugged it has silenced it, unless we were entering transmit mode at that moment. */
  if (stream->running) leave_air(stream, stream->device->radio->unplugged_ms);
  stream->running = false;
}

void tx_stream_free(tx_stream *stream) { free(stream->blocks); }

bool tx_stream_has_room(const tx_stream *stream, size_t length) {
  if (!stream->running || stream->counts.halted) return false;
  return stream->given_bytes + length + 2 * HACKRF_BUFFER_BYTES <= sent_bytes(stream, usb_now_ms()) + KEPT_BYTES;
}

static void replay_until(tx_stream *stream, double until_ms) {
  uint64_t count = stream->scheduled_blocks;
  double dry_ms = end_ms(stream, count - 1);
  /* After a long pause there is no use in filling the past. */
  double from_ms = fmax(stream->air_end_ms, until_ms - 1e3);
  for (uint64_t turn = (uint64_t)llround((from_ms - dry_ms) / block_ms(stream));
       dry_ms + (double)turn * block_ms(stream) < until_ms; turn++) {
    const int8_t *data = block_data(stream, count - 2 + turn % 2);
    emit(stream, dry_ms + (double)turn * block_ms(stream), data, HACKRF_BLOCK_BYTES);
  }
}

static void schedule_block(tx_stream *stream, double given_ms) {
  uint64_t block = stream->scheduled_blocks;
  double from_ms = block == 0 ? given_ms + HACKRF_BUFFER_BYTES / USB_BYTES_PER_MS : end_ms(stream, block - 1);
  if (block >= 2) {
    double late_ms = fmax(given_ms - from_ms, 0) + device_take_all(stream->device, USB_underrunMs);
    if (late_ms > 0) {
      count_shortfall(&stream->counts, late_ms * stream->bytes_per_ms);
      device_count(stream->device, USB_underruns, 1);
      if (stream->counts.halted) return;
      from_ms += late_ms;
      if (stream->replays) replay_until(stream, from_ms);
    }
  }
  stream->block_start_ms[block % TX_BLOCKS_KEPT] = from_ms;
  stream->scheduled_blocks++;
  emit(stream, from_ms, block_data(stream, block), HACKRF_BLOCK_BYTES);
}

static void keep(tx_stream *stream, const uint8_t *bytes, size_t length) {
  size_t signal_length = length;
  while (signal_length > 0 && bytes[signal_length - 1] == 0) signal_length--;
  if (signal_length > 0) stream->signal_end_byte = stream->given_bytes + signal_length;
  size_t at = stream->given_bytes % KEPT_BYTES;
  size_t before_wrap = length < KEPT_BYTES - at ? length : KEPT_BYTES - at;
  memcpy(stream->blocks + at, bytes, before_wrap);
  memcpy(stream->blocks, bytes + before_wrap, length - before_wrap);
  stream->given_bytes += length;
}

double tx_stream_give(tx_stream *stream, const uint8_t *bytes, size_t length) {
  double now_ms = antenna_begin_writing(stream->device, &stream->own_time_ms);
  double taken_ms = fmax(now_ms, stream->ready_ms);
  keep(stream, bytes, length);
  uint64_t given = stream->given_bytes;
  uint64_t full_blocks = given < HACKRF_BUFFER_BYTES ? 0 : given / HACKRF_BLOCK_BYTES;
  while (stream->scheduled_blocks < full_blocks && !stream->counts.halted) schedule_block(stream, taken_ms);
  antenna_end_writing(stream->device, now_ms, &stream->own_time_ms);

  if (stream->counts.halted) return INFINITY;
  if (given <= HACKRF_BUFFER_BYTES) return taken_ms + (double)length / USB_BYTES_PER_MS;
  /* A block's place is free once the one before its predecessor has gone out. */
  uint64_t last_block = (given - 1) / HACKRF_BLOCK_BYTES;
  double last_bytes = (double)(given - last_block * HACKRF_BLOCK_BYTES);
  return fmax(now_ms, end_ms(stream, last_block - 2)) + last_bytes / USB_BYTES_PER_MS;
}

void tx_stream_withdraw(tx_stream *stream, uint64_t first_byte) {
  uint64_t accepted = accepted_bytes(stream, usb_now_ms());
  uint64_t kept = first_byte > accepted ? first_byte : accepted;
  if (kept >= stream->given_bytes) return;
  stream->given_bytes = kept;
  if (kept / HACKRF_BLOCK_BYTES < stream->scheduled_blocks) stream->scheduled_blocks = kept / HACKRF_BLOCK_BYTES;
}

void tx_stream_idle(tx_stream *stream, double now_ms) {
  if (!stream->running || stream->scheduled_blocks < 2) return;
  double dry_ms = end_ms(stream, stream->scheduled_blocks - 1);
  if (stream->replays) {
    if (dry_ms < now_ms + FAULT_POLL_MS) replay_until(stream, now_ms + 2 * FAULT_POLL_MS);
  } else if (dry_ms <= now_ms && stream->air_end_ms > dry_ms + SAME_TIME_MS) {
    /* The program withdrew samples and then left the radio on. */
    begin_emission(stream, dry_ms);
    stream->air_end_ms = dry_ms;
  }
}

stream_counts tx_stream_counts(const tx_stream *stream, bool count_open) {
  double now_ms = usb_now_ms();
  stream_counts counts = stream->counts;
  counts.antenna_bytes = sent_bytes(stream, now_ms);
  counts.usb_bytes = accepted_bytes(stream, now_ms) / HACKRF_BLOCK_BYTES * HACKRF_BLOCK_BYTES;
  if (count_open && !counts.halted && stream->scheduled_blocks > 0) {
    double dry_for_ms = now_ms - end_ms(stream, stream->scheduled_blocks - 1);
    if (dry_for_ms > 0) count_shortfall(&counts, dry_for_ms * stream->bytes_per_ms);
  }
  return counts;
}
