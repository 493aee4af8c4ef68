#include "hackrf_port.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "monotonic.h"

enum {
  FIRMWARE_BLOCK_BYTES = 16384,
  MODE_OFF = 0,
  STREAMING = 1,
  /* The firmware acknowledges a stop before it carries it out, and would undo a setting sent meanwhile. */
  SHUTDOWN_MS = 1,
  /* What the mode request itself may add to the latest start. */
  MODE_REQUEST_MS = 2,
  /* A start that returns this late was paused, not just kept waiting for a core. */
  PAUSED_START_MS = 20,
  /* The wait for an overdue flush is counted in steps, so that a pause of the process uses up only one. */
  FLUSH_STEP_MS = 10,
  FLUSH_STEPS = 12,
  SILENCE_WAIT_MS = 200,
  LONGEST_START_DELAY_MS = 40,
  TRANSFERS_IN_FLIGHT = 4,
};

struct hackrf_port {
  hackrf_functions library;
  sample_ring *ring;
  bool bias_tee;
  bool is_flush_enabled;
  double tuned_hz;

  /* Guards what follows. Callbacks take it, so it is never held across a library call. */
  pthread_mutex_t lock;
  pthread_cond_t changed;
  void *device;
  const uint8_t *unsent;
  size_t unsent_bytes;
  size_t transfers_left;
  bool is_first_block;
  /* When the next unsent byte must be on the air, at the latest. */
  double due_ms;
  double byte_ms;
  double start_delay_ms;
  double started_ms;
  sample_ring *source;
  double taken_bytes;
  double end_byte;
  bool is_starved;
  bool is_late;
  bool is_cut;
  bool is_flush_over;
  bool is_flushed;
  bool is_cancelled;
  bool may_be_transmitting;
  /* A second thread is sending "off", and the device must outlive that. */
  bool is_forcing_off;
};

hackrf_port *port_create(const hackrf_functions *library, void *device, sample_ring *ring, bool bias_tee) {
  hackrf_port *port = malloc(sizeof *port);
  if (port == NULL) return NULL;
  *port = (hackrf_port){.library = *library, .device = device, .ring = ring, .bias_tee = bias_tee};
  pthread_mutex_init(&port->lock, NULL);
  monotonic_cond_init(&port->changed);
  return port;
}

static void set_flag(hackrf_port *port, bool *flag, bool value) {
  pthread_mutex_lock(&port->lock);
  *flag = value;
  pthread_cond_broadcast(&port->changed);
  pthread_mutex_unlock(&port->lock);
}

void port_close(hackrf_port *port) {
  pthread_mutex_lock(&port->lock);
  while (port->is_forcing_off) pthread_cond_wait(&port->changed, &port->lock);
  void *device = port->device;
  port->device = NULL;
  pthread_mutex_unlock(&port->lock);
  /* After an unplug this reports an error, but still frees the handle. */
  if (device != NULL) port->library.close(device);
  set_flag(port, &port->may_be_transmitting, false);
}

void port_free(hackrf_port *port) {
  pthread_cond_destroy(&port->changed);
  pthread_mutex_destroy(&port->lock);
  free(port);
}

/* Keeps the first failure. */
static bool succeeded(port_report *report, const char *call, int result) {
  if (result != 0 && report->failed_call == NULL) {
    report->failed_call = call;
    report->error_code = result;
  }
  return result == 0;
}

static bool tune(hackrf_port *port, double frequency_hz, port_report *report) {
  if (frequency_hz == port->tuned_hz) return true;
  port->tuned_hz = frequency_hz;
  return succeeded(report, "hackrf_set_freq", port->library.set_freq(port->device, (uint64_t)frequency_hz));
}

/* Some firmware clears the amplifier and the bias tee at a stop; some carries the amplifier from RX to TX. */
static bool prepare_start(hackrf_port *port, double frequency_hz, bool amplifier, port_report *report) {
  return tune(port, frequency_hz, report) &&
         succeeded(report, "hackrf_set_amp_enable", port->library.set_amp_enable(port->device, amplifier)) &&
         (!port->bias_tee ||
          succeeded(report, "hackrf_set_antenna_enable", port->library.set_antenna_enable(port->device, 1)));
}

static void read_counters(hackrf_port *port, port_report *report) {
  m0_state state = {0};
  succeeded(report, "hackrf_get_m0_state", port->library.get_m0_state(port->device, &state));
  report->byte_count = state.m0_count;
  report->shortfall_count = state.shortfall_count;
}

/* Only once the firmware is idle has it taken back the shortfall that every stop causes. */
static void read_final_counters(hackrf_port *port, port_report *report) {
  monotonic_sleep_until(monotonic_ms() + SHUTDOWN_MS);
  read_counters(port, report);
}

static int on_received(usb_block *block) {
  if (block->valid_length > 0) ring_write(block->rx_context, block->buffer, (size_t)block->valid_length, false);
  return 0;
}

/* False if it was cancelled. The lock must be held. */
static bool await_time(hackrf_port *port, double time_ms) {
  while (!port->is_cancelled && monotonic_cond_wait(&port->changed, &port->lock, time_ms)) continue;
  return !port->is_cancelled;
}

/* With a PortaPack the firmware waits for that board's oscillator, after it has acknowledged the start.
 * Its own count of samples tells for how long. A pause of ours can only make the result smaller. */
static void measure_start_delay(hackrf_port *port, double bytes_per_ms, port_report *report) {
  double acknowledged_ms = monotonic_ms();
  for (int step = 0; step < LONGEST_START_DELAY_MS && report->failed_call == NULL; step++) {
    monotonic_sleep_until(monotonic_ms() + 1);
    double asked_ms = monotonic_ms();
    read_counters(port, report);
    double counted_ms = report->byte_count / bytes_per_ms;
    bool is_of_last_stream = counted_ms > monotonic_ms() - report->started_ms;
    if (counted_ms == 0 || is_of_last_stream) continue;
    if (report->shortfall_count == 0) report->start_delay_ms = fmax(0, asked_ms - acknowledged_ms - counted_ms);
    return;
  }
}

void port_start_rx(hackrf_port *port, double frequency_hz, bool amplifier, double start_ms, double bytes_per_ms,
                   port_report *report) {
  *report = (port_report){.start_delay_ms = -1};
  if (!prepare_start(port, frequency_hz, amplifier, report)) return;
  pthread_mutex_lock(&port->lock);
  await_time(port, start_ms);
  pthread_mutex_unlock(&port->lock);
  report->started_ms = monotonic_ms();
  if (!succeeded(report, "hackrf_start_rx", port->library.start_rx(port->device, on_received, port->ring))) return;
  if (bytes_per_ms > 0) measure_start_delay(port, bytes_per_ms, report);
}

void port_stop_rx(hackrf_port *port, port_report *report) {
  *report = (port_report){0};
  if (succeeded(report, "hackrf_stop_rx", port->library.stop_rx(port->device))) read_final_counters(port, report);
}

void port_tune_and_count(hackrf_port *port, double frequency_hz, port_report *report) {
  *report = (port_report){0};
  if (tune(port, frequency_hz, report)) read_counters(port, report);
}

bool port_is_streaming(hackrf_port *port) {
  return port->device != NULL && port->library.is_streaming(port->device) == STREAMING;
}

static size_t divide_up(size_t dividend, size_t divisor) { return (dividend + divisor - 1) / divisor; }

/* Shares what is unsent evenly among the transfers left, in whole blocks of the firmware's. */
static size_t fill_transfer(hackrf_port *port, uint8_t *buffer, size_t buffer_bytes) {
  size_t block_count = divide_up(port->unsent_bytes, FIRMWARE_BLOCK_BYTES);
  size_t transfer_bytes = divide_up(block_count, port->transfers_left) * FIRMWARE_BLOCK_BYTES;
  if (transfer_bytes > buffer_bytes) transfer_bytes = buffer_bytes;
  size_t burst_bytes = port->unsent_bytes < transfer_bytes ? port->unsent_bytes : transfer_bytes;
  /* The library must be given data, so a start that was held up gets zeros until it is stopped. */
  size_t copied_bytes = port->is_late ? 0 : burst_bytes;
  memcpy(buffer, port->unsent, copied_bytes);
  memset(buffer + copied_bytes, 0, transfer_bytes - copied_bytes);
  port->unsent += burst_bytes;
  port->due_ms += (double)burst_bytes * port->byte_ms;
  port->unsent_bytes -= burst_bytes;
  if (port->transfers_left > 1) port->transfers_left--;
  return transfer_bytes;
}

/* Bytes that have not come in time are replaced by zeros, so that those after them keep their times. */
static size_t fill_from_source(hackrf_port *port, uint8_t *buffer) {
  size_t transfer_bytes = port->unsent_bytes;
  size_t wanted_bytes = port->is_late ? 0 : (size_t)fmin(port->end_byte - port->taken_bytes, (double)transfer_bytes);
  memset(buffer, 0, transfer_bytes);
  if (!ring_copy(port->source, port->taken_bytes, buffer, wanted_bytes)) port->is_starved = true;
  port->taken_bytes += (double)transfer_bytes;
  port->due_ms = monotonic_ms() + port->start_delay_ms + TRANSFERS_IN_FLIGHT * (double)transfer_bytes * port->byte_ms;
  return transfer_bytes;
}

void port_follow_stream(hackrf_port *port, double end_byte, double *taken_and_started) {
  pthread_mutex_lock(&port->lock);
  port->end_byte = end_byte;
  taken_and_started[0] = port->taken_bytes;
  taken_and_started[1] = port->is_late ? 0 : port->started_ms;
  pthread_mutex_unlock(&port->lock);
}

static int on_block_wanted(usb_block *block) {
  hackrf_port *port = block->tx_context;
  size_t room = (size_t)block->buffer_length;
  pthread_mutex_lock(&port->lock);
  if (port->source != NULL && port->taken_bytes >= port->end_byte) port->unsent_bytes = 0;
  bool is_overdue = port->unsent_bytes > 0 && monotonic_ms() > port->due_ms;
  if (port->is_first_block) {
    port->is_late = is_overdue;
    port->due_ms += port->start_delay_ms;
  } else if (is_overdue && !port->is_late && port->source == NULL) {
    /* After a pause of the process, the rest would go out on a channel that was sensed long ago. */
    port->is_cut = true;
  }
  port->is_first_block = false;
  if (port->is_cut) pthread_cond_broadcast(&port->changed);
  size_t length = 0;
  if (port->unsent_bytes > 0 && !port->is_cut) {
    length = port->source == NULL ? fill_transfer(port, block->buffer, room) : fill_from_source(port, block->buffer);
  }
  pthread_mutex_unlock(&port->lock);
  block->valid_length = (int)length;
  return length == 0 ? -1 : 0;
}

static void on_flushed(void *context, int success) {
  hackrf_port *port = context;
  pthread_mutex_lock(&port->lock);
  port->is_flush_over = true;
  port->is_flushed = success != 0;
  pthread_cond_broadcast(&port->changed);
  pthread_mutex_unlock(&port->lock);
}

/* BURST_SENT here means that it may start now. */
static int await_start(hackrf_port *port, const uint8_t *samples, size_t length, const burst_plan *plan) {
  pthread_mutex_lock(&port->lock);
  await_time(port, plan->start_ms);
  int outcome = monotonic_ms() <= plan->latest_start_ms ? BURST_SENT : BURST_LATE;
  if (port->is_cancelled) outcome = BURST_CANCELLED;
  if (outcome == BURST_SENT) {
    port->unsent = samples;
    port->unsent_bytes = length;
    port->transfers_left = plan->transfer_count;
    port->due_ms = plan->latest_start_ms + MODE_REQUEST_MS;
    port->byte_ms = plan->duration_ms / (double)length;
    port->start_delay_ms = plan->start_delay_ms;
    port->source = plan->source;
    port->is_first_block = port->may_be_transmitting = true;
    port->is_late = port->is_cut = port->is_starved = port->is_flush_over = port->is_flushed = false;
  }
  pthread_mutex_unlock(&port->lock);
  return outcome;
}

static int await_flush(hackrf_port *port, double started_ms, double duration_ms) {
  pthread_mutex_lock(&port->lock);
  port->started_ms = started_ms;
  double due_ms = started_ms + port->start_delay_ms + duration_ms;
  int steps_left = FLUSH_STEPS;
  while (!port->is_cancelled && !port->is_late && !port->is_cut && !port->is_flush_over) {
    if (monotonic_cond_wait(&port->changed, &port->lock, due_ms)) continue;
    bool is_flowing = port->source != NULL && port->due_ms > monotonic_ms();
    if (is_flowing) steps_left = FLUSH_STEPS;
    if (steps_left-- == 0) break;
    due_ms = monotonic_ms() + FLUSH_STEP_MS;
  }
  int outcome = port->is_cancelled ? BURST_CANCELLED : BURST_NOT_FLUSHED;
  if (port->is_flushed) outcome = port->is_starved ? BURST_CUT : BURST_SENT;
  if (port->is_cut) outcome = BURST_CUT;
  if (port->is_late) outcome = BURST_LATE;
  port->unsent_bytes = 0;
  port->source = NULL;
  pthread_mutex_unlock(&port->lock);
  return outcome;
}

static void send_burst(hackrf_port *port, const burst_plan *plan, port_report *report) {
  if (!succeeded(report, "hackrf_start_tx", port->library.start_tx(port->device, on_block_wanted, port))) return;
  report->started_ms = monotonic_ms();
  if (report->started_ms > plan->latest_start_ms + PAUSED_START_MS) set_flag(port, &port->is_cut, true);
  report->burst_outcome = await_flush(port, report->started_ms, plan->duration_ms);
  if (!succeeded(report, "hackrf_stop_tx", port->library.stop_tx(port->device))) return;
  set_flag(port, &port->may_be_transmitting, false);
  read_final_counters(port, report);
}

void port_transmit(hackrf_port *port, const uint8_t *samples, size_t length, const burst_plan *plan,
                   port_report *report) {
  *report = (port_report){0};
  if (!port->is_flush_enabled) {
    int result = port->library.enable_tx_flush(port->device, on_flushed, port);
    port->is_flush_enabled = succeeded(report, "hackrf_enable_tx_flush", result);
  }
  if (port->is_flush_enabled && prepare_start(port, plan->frequency_hz, plan->amplifier, report)) {
    report->burst_outcome = await_start(port, samples, length, plan);
    if (report->burst_outcome == BURST_SENT) send_burst(port, plan, report);
  }
  /* A failed start can leave the radio transmitting, and a stop then sends nothing. A close always does. */
  if (report->failed_call != NULL) port_close(port);
  pthread_mutex_lock(&port->lock);
  report->taken_bytes = port->taken_bytes;
  port->taken_bytes = port->started_ms = 0;
  pthread_mutex_unlock(&port->lock);
}

void port_cancel(hackrf_port *port) { set_flag(port, &port->is_cancelled, true); }

static void *force_off(void *context) {
  hackrf_port *port = context;
  if (port->library.set_transceiver_mode(port->device, MODE_OFF) == 0) {
    set_flag(port, &port->may_be_transmitting, false);
  }
  set_flag(port, &port->is_forcing_off, false);
  return NULL;
}

static bool await_silence(hackrf_port *port) {
  double deadline_ms = monotonic_ms() + SILENCE_WAIT_MS;
  while (port->may_be_transmitting && monotonic_cond_wait(&port->changed, &port->lock, deadline_ms)) continue;
  return !port->may_be_transmitting;
}

bool port_silence(hackrf_port *port) {
  port_cancel(port);
  pthread_mutex_lock(&port->lock);
  bool is_silent = await_silence(port);
  if (!is_silent && !port->is_forcing_off && port->device != NULL && port->library.set_transceiver_mode != NULL) {
    /* The sending thread is stuck in the library. This request may stick too, so it gets a thread of its own. */
    pthread_t thread;
    port->is_forcing_off = pthread_create(&thread, NULL, force_off, port) == 0;
    if (port->is_forcing_off) pthread_detach(thread);
    is_silent = await_silence(port);
  }
  pthread_mutex_unlock(&port->lock);
  return is_silent;
}
