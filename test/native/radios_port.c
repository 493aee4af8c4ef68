/* The transmit cycle against a scripted library, for the orders of events that are hard to time over USB. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "radios/hackrf_port.h"
#include "radios/monotonic.h"
#include "check.h"

enum { BLOCK_BYTES = 16384, TRANSFER_BYTES = 262144, BURST_BYTES = 5 * BLOCK_BYTES + 100, PATIENCE_MS = 400 };

static struct script {
  double mode_request_ms, pause_ms;
  int start_result, stop_result;
  int starts, stops, closes;
  void (*on_flushed)(void *, int);
  int transfer_count, transfer_bytes[8];
  size_t sent_bytes;
  uint8_t sent[4 * TRANSFER_BYTES];
} script;

static uint8_t burst[BURST_BYTES];

static int set_freq(void *device, uint64_t frequency_hz) { return device == NULL || frequency_hz == 0; }
static int set_switch(void *device, uint8_t on) { return device == NULL || on > 1; }
static int get_m0_state(void *device, m0_state *state) { return device == NULL || state == NULL; }

static int enable_tx_flush(void *device, void (*callback)(void *, int), void *context) {
  script.on_flushed = callback;
  return device == NULL || context == NULL;
}

static int start_tx(void *device, int (*callback)(usb_block *), void *context) {
  script.starts++;
  monotonic_sleep_until(monotonic_ms() + script.mode_request_ms);
  if (script.start_result != 0) return script.start_result;
  for (;;) {
    usb_block block = {device, script.sent + script.sent_bytes, TRANSFER_BYTES, TRANSFER_BYTES, NULL, context};
    if (callback(&block) != 0) break;
    script.transfer_bytes[script.transfer_count++] = block.valid_length;
    script.sent_bytes += (size_t)block.valid_length;
    if (script.transfer_count == 1) monotonic_sleep_until(monotonic_ms() + script.pause_ms);
  }
  script.on_flushed(context, 1);
  return 0;
}

static int stop_tx(void *device) {
  script.stops += device != NULL;
  return script.stop_result;
}

static int close_device(void *device) {
  script.closes += device != NULL;
  return 0;
}

static const hackrf_functions LIBRARY = {.set_freq = set_freq,
                                         .set_amp_enable = set_switch,
                                         .enable_tx_flush = enable_tx_flush,
                                         .start_tx = start_tx,
                                         .stop_tx = stop_tx,
                                         .get_m0_state = get_m0_state,
                                         .close = close_device};

static void reset_script(void) {
  memset(&script, 0, sizeof script);
  memset(script.sent, 0xff, sizeof script.sent);
}

static port_report transmit(double start_in_ms, double slack_ms) {
  hackrf_port *port = port_create(&LIBRARY, &script, NULL, false);
  double start_ms = monotonic_ms() + start_in_ms;
  burst_plan plan = {915e6, start_ms, start_ms + slack_ms, .duration_ms = 5, .transfer_count = 4};
  port_report report;
  port_transmit(port, burst, sizeof burst, &plan, &report);
  CHECK(report.started_ms == 0 || report.started_ms >= start_ms);
  CHECK(port_silence(port));
  port_free(port);
  return report;
}

static bool is_zero_from(size_t start) {
  for (size_t index = start; index < script.sent_bytes; index++) {
    if (script.sent[index] != 0) return false;
  }
  return true;
}

int main(void) {
  for (size_t index = 0; index < sizeof burst; index++) burst[index] = (uint8_t)(1 + index % 251);

  /* Whole, in even transfers, and padded with zeros. */
  reset_script();
  CHECK(transmit(5, PATIENCE_MS).burst_outcome == BURST_SENT);
  const int even_bytes[] = {2 * BLOCK_BYTES, 2 * BLOCK_BYTES, BLOCK_BYTES, BLOCK_BYTES, 0};
  CHECK(memcmp(script.transfer_bytes, even_bytes, sizeof even_bytes) == 0);
  CHECK(memcmp(script.sent, burst, sizeof burst) == 0 && is_zero_from(sizeof burst));
  CHECK(script.stops == 1 && script.closes == 0);

  /* Past the latest start, the radio is not even started. */
  reset_script();
  CHECK(transmit(-10, 5).burst_outcome == BURST_LATE && script.starts == 0);

  /* Held up inside the start, it sends nothing of the burst. */
  reset_script();
  script.mode_request_ms = PATIENCE_MS + 10;
  CHECK(transmit(0, PATIENCE_MS).burst_outcome == BURST_LATE);
  CHECK(script.sent_bytes > 0 && is_zero_from(0) && script.stops == 1);

  /* Paused after the first transfer, it never sends the rest. */
  reset_script();
  script.pause_ms = PATIENCE_MS + 10;
  CHECK(transmit(0, PATIENCE_MS).burst_outcome == BURST_CUT);
  CHECK(script.transfer_count == 1 && script.stops == 1);

  /* After a failed start or stop, only a close is sure to turn the radio off. */
  reset_script();
  script.start_result = -1000;
  CHECK(strcmp(transmit(0, PATIENCE_MS).failed_call, "hackrf_start_tx") == 0 && script.closes == 1);
  reset_script();
  script.stop_result = -1000;
  CHECK(strcmp(transmit(0, PATIENCE_MS).failed_call, "hackrf_stop_tx") == 0 && script.closes == 1);
  return 0;
}
