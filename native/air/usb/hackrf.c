/* A HackRF's vendor requests. Data is little-endian unless noted. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "antenna.h"
#include "hackrf_tuner.h"
#include "host.h"

enum {
  SET_MODE = 1, SET_SAMPLE_RATE = 6, SET_FILTER = 7, BOARD_ID = 14, VERSION = 15, SET_FREQUENCY = 16,
  SET_AMPLIFIER = 17, PART_AND_SERIAL = 18, SET_LNA_GAIN = 19, SET_VGA_GAIN = 20, SET_TX_GAIN = 21,
  SET_BIAS_TEE = 23, SET_EXPLICIT_TUNING = 24, OPERA_CAKES = 27, SET_HARDWARE_SYNC = 29, RESET = 30,
  SET_CLOCK_OUTPUT = 32, M0_STATE = 41, SET_TX_LIMIT = 42, SET_RX_LIMIT = 43, BOARD_REVISION = 45,
  PLATFORM = 46, SELF_TEST = 56,
};
enum { API_2022 = 0x0106, API_2026 = 0x0109 };
enum { M0_IDLE, M0_RECEIVE = 2, M0_TRANSMIT_START, M0_TRANSMIT };
enum { M0_RECEIVE_TIMEOUT = 1, M0_TRANSMIT_TIMEOUT };
enum { PATH_BYPASS, PATH_LOW_PASS, PATH_HIGH_PASS };
enum { STALL = LIBUSB_ERROR_PIPE };

static const double HIGHEST_FREQUENCY_HZ = 7.25e9;
static const double POWER_UP_RATE_HZ = 10e6;
static const double RETUNE_MS = 0.76;
/* A stop is acknowledged before it is carried out, and then undoes a setting that came in between. */
static const double SHUTDOWN_MS = 0.5;

static uint64_t little_endian(const uint8_t *bytes, int length) {
  uint64_t value = 0;
  while (length-- > 0) value = value << 8 | bytes[length];
  return value;
}

static int reply(const usb_request *request, const void *bytes, size_t length) {
  if (length > request->length) length = request->length;
  memcpy(request->data, bytes, length);
  return (int)length;
}

static int reply_words(const usb_request *request, const uint32_t *words, size_t count) {
  uint8_t bytes[64];
  for (size_t at = 0; at < 4 * count; at++) bytes[at] = (uint8_t)(words[at / 4] >> 8 * (at % 4));
  return reply(request, bytes, 4 * count);
}

static bool has_api(const usb_device *device, int api) { return device_get(device, USB_firmwareApi) >= api; }

static double nominal_rate_hz(const usb_device *device) {
  double rate_hz = device_get(device, USB_sampleRateHz);
  return rate_hz > 0 ? rate_hz / device_crystal(device) : POWER_UP_RATE_HZ;
}

static double amplifier_db(const usb_device *device) {
  return device_get(device, USB_amplifier) ? SASS_AIR_AMPLIFIER_DB : 0;
}

static SassAirTuning transmit_tuning(const usb_device *device) {
  return (SassAirTuning){.centre_hz = round(device_get(device, USB_frequencyHz) / device_crystal(device)),
                         .sample_rate_hz = round(nominal_rate_hz(device) * 1e3) / 1e3,
                         .ppm = device_get(device, USB_crystalPpm),
                         .gain_db = device_get(device, USB_txGainDb) + amplifier_db(device),
                         .path_loss_db = device_get(device, USB_pathLossDb)};
}

static void apply_settings(usb_handle *handle, const SassAirTuning *before) {
  usb_device *device = handle->device;
  double gain_db = device_get(device, USB_lnaGainDb) + device_get(device, USB_vgaGainDb) + amplifier_db(device);
  rx_stream_change(&handle->rx, device_get(device, USB_frequencyHz), gain_db - SASS_AIR_HACKRF_GAIN_DB, false);
  SassAirTuning tuning = transmit_tuning(device);
  bool changed = tuning.centre_hz != before->centre_hz || tuning.gain_db != before->gain_db;
  if (handle->tx.running) {
    tx_stream_retune(&handle->tx, &tuning);
  } else if (changed && device_get(device, USB_mode) == MODE_TRANSMIT) {
    /* A process that died left it in transmit mode: the carrier follows the new settings. */
    antenna_silence(device, usb_now_ms());
    sass_air_transmit_on(device->transmitter, &tuning, usb_now_ms());
  }
}

static stream_counts current_counts(const usb_handle *handle, bool count_open) {
  if (handle->tx.running) return tx_stream_counts(&handle->tx, count_open);
  if (!handle->rx.running) return handle->counts_at_stop;
  const usb_job *next = handle->incoming.first;
  return rx_stream_counts(&handle->rx, next != NULL && next->state == JOB_PENDING, count_open);
}

static void shut_down(usb_handle *handle) {
  usb_device *device = handle->device;
  handle->counts_at_stop = current_counts(handle, false);
  handle->rx.running = false;
  if (device_get(device, USB_mode) == MODE_TRANSMIT) tx_stream_stop(&handle->tx);
  device_set(device, USB_mode, MODE_OFF);
  device_set(device, USB_amplifier, 0);
  device_set(device, USB_biasTee, 0);
  device->radio->chips.hackrf.stopped_ms = usb_now_ms();
}

static void start_receiving(usb_handle *handle) {
  usb_device *device = handle->device;
  double rate_hz = nominal_rate_hz(device) * device_crystal(device);
  rx_stream_start(&handle->rx, rate_hz, HACKRF_BUFFER_BYTES, HACKRF_BLOCK_BYTES);
  handle->rx.timeline.start_ms += device_get(device, USB_startDelayMs);
  handle->rx.counts.limit_bytes = device->radio->chips.hackrf.rx_shortfall_limit;
  handle_restart_queue(&handle->incoming, usb_now_ms());
}

static int set_mode(usb_handle *handle, int mode) {
  usb_device *device = handle->device;
  const usb_chips *chips = &device->radio->chips;
  if (mode > MODE_TRANSMIT) return STALL;
  if (device_get(device, USB_mode) != MODE_OFF) shut_down(handle);
  handle_restart_queue(&handle->incoming, usb_now_ms());
  handle_restart_queue(&handle->outgoing, usb_now_ms());
  if (mode == MODE_OFF) return 0;
  if (has_api(device, API_2026)) {
    hackrf_apply_tuning(device, mode, nominal_rate_hz(device));
    device_set(device, USB_amplifier, chips->hackrf.stored_amplifier);
    device_set(device, USB_biasTee, chips->hackrf.stored_bias_tee);
  }
  if (mode == MODE_TRANSMIT) {
    SassAirTuning tuning = transmit_tuning(device);
    if (!tx_stream_start(&handle->tx, &tuning, !has_api(device, API_2022))) return STALL;
    handle->tx.counts.limit_bytes = chips->hackrf.tx_shortfall_limit;
  } else {
    start_receiving(handle);
  }
  device_set(device, USB_mode, mode);
  return 0;
}

static int set_switch(usb_device *device, usb_property property, bool *stored, int value) {
  if (value > 1) return STALL;
  *stored = value;
  bool is_off = device_get(device, USB_mode) == MODE_OFF;
  bool races = is_off && usb_now_ms() < device->radio->chips.hackrf.stopped_ms + SHUTDOWN_MS;
  if (races && value && !has_api(device, API_2026)) device_count(device, USB_racedSettings, 1);
  else device_set(device, property, value);
  return 0;
}

static int tune(usb_device *device, double frequency_hz, int length) {
  /* The 2026 firmware only stores the value while idle, and cannot refuse it then. */
  bool only_stores = has_api(device, API_2026) && device_get(device, USB_mode) == MODE_OFF;
  if (frequency_hz > HIGHEST_FREQUENCY_HZ) return only_stores ? length : STALL;
  device->radio->chips.hackrf.asked_hz = frequency_hz;
  if (!only_stores) hackrf_apply_tuning(device, (int)device_get(device, USB_mode), nominal_rate_hz(device));
  return length;
}

static int tune_explicitly(usb_device *device, const usb_request *request) {
  if (request->length < 17 || request->data[16] > PATH_HIGH_PASS) return STALL;
  double intermediate_hz = (double)little_endian(request->data, 8);
  double oscillator_hz = (double)little_endian(request->data + 8, 8);
  const double by_path_hz[] = {intermediate_hz, fabs(intermediate_hz - oscillator_hz),
                               intermediate_hz + oscillator_hz};
  return tune(device, by_path_hz[request->data[16]], request->length);
}

static int set_sample_rate(usb_handle *handle, const usb_request *request) {
  if (request->length != 8) return STALL;
  double rate_hz = (double)little_endian(request->data, 4) / (double)little_endian(request->data + 4, 4);
  if (!(rate_hz >= 1e5 && rate_hz <= 40e6)) return STALL;
  device_set(handle->device, USB_sampleRateHz, rate_hz * device_crystal(handle->device));
  if (handle->rx.running) start_receiving(handle);
  return request->length;
}

static int write_request(usb_handle *handle, const usb_request *request) {
  usb_device *device = handle->device;
  usb_chips *chips = &device->radio->chips;
  uint32_t both_halves = (uint32_t)request->index << 16 | request->value;
  switch (request->request) {
    case SET_MODE: return set_mode(handle, request->value);
    case SET_SAMPLE_RATE: return set_sample_rate(handle, request);
    case SET_FILTER:
      /* A Pro takes its filter from the sample rate, whatever is asked. */
      device_set(device, USB_filterHz, device_get(device, USB_isPro) ? 0.75 * nominal_rate_hz(device) : both_halves);
      return 0;
    case SET_FREQUENCY:
      if (request->length != 8) return STALL;
      return tune(device, little_endian(request->data, 4) * 1e6 + little_endian(request->data + 4, 4), 8);
    case SET_EXPLICIT_TUNING: return tune_explicitly(device, request);
    case SET_AMPLIFIER: return set_switch(device, USB_amplifier, &chips->hackrf.stored_amplifier, request->value);
    case SET_BIAS_TEE: return set_switch(device, USB_biasTee, &chips->hackrf.stored_bias_tee, request->value);
    /* There is no trigger input to wait for. */
    case SET_HARDWARE_SYNC: return request->value == 0 ? 0 : STALL;
    case SET_CLOCK_OUTPUT: return 0;
    case SET_TX_LIMIT: chips->hackrf.tx_shortfall_limit = both_halves; return 0;
    case SET_RX_LIMIT: chips->hackrf.rx_shortfall_limit = both_halves; return 0;
    case RESET:
      device_unplug(device);
      device_set(device, USB_plugged, 1);
      return 0;
    default: return STALL;
  }
}

static int set_gain(usb_device *device, const usb_request *request, usb_property property, int most, int step) {
  uint8_t valid = request->index <= most && request->index % step == 0;
  if (valid) device_set(device, property, request->index);
  return reply(request, &valid, 1);
}

static int reply_m0_state(const usb_handle *handle, const usb_request *request) {
  stream_counts counts = current_counts(handle, true);
  uint32_t requested = handle->tx.running ? M0_TRANSMIT_START : handle->rx.running ? M0_RECEIVE : M0_IDLE;
  uint32_t active = handle->tx.running && counts.antenna_bytes > 0 ? M0_TRANSMIT : requested;
  uint32_t error = !counts.halted ? 0 : handle->tx.counts.halted ? M0_TRANSMIT_TIMEOUT : M0_RECEIVE_TIMEOUT;
  const uint32_t words[10] = {requested,
                              counts.halted ? M0_IDLE : active,
                              (uint32_t)counts.antenna_bytes,
                              (uint32_t)counts.usb_bytes,
                              counts.shortfalls,
                              counts.longest_shortfall_bytes,
                              counts.limit_bytes,
                              [9] = error};
  return reply_words(request, words, 10);
}

static int reply_part_and_serial(const usb_device *device, const usb_request *request) {
  uint32_t words[6] = {0xa000cb3c, 0x00604f5a};
  for (int word = 0; word < 4; word++) {
    char digits[9] = {0};
    memcpy(digits, device->radio->serial + 8 * word, 8);
    words[2 + word] = (uint32_t)strtoul(digits, NULL, 16);
  }
  return reply_words(request, words, 6);
}

static int read_request(usb_handle *handle, const usb_request *request) {
  usb_device *device = handle->device;
  bool is_pro = device_get(device, USB_isPro);
  int release = (int)device_get(device, USB_firmwareRelease);
  char version[32];
  snprintf(version, sizeof version, "%d.%02d.%d", release / 1000, release / 10 % 100, release % 10);
  switch (request->request) {
    case BOARD_ID: return reply(request, is_pro ? "\5" : "\2", 1);
    case VERSION: return reply(request, version, strlen(version));
    case PART_AND_SERIAL: return reply_part_and_serial(device, request);
    case SET_LNA_GAIN: return set_gain(device, request, USB_lnaGainDb, 40, 8);
    case SET_VGA_GAIN: return set_gain(device, request, USB_vgaGainDb, 62, 2);
    case SET_TX_GAIN: return set_gain(device, request, USB_txGainDb, 47, 1);
    case OPERA_CAKES: return reply(request, "\xff\xff\xff\xff\xff\xff\xff\xff", 8);
    case M0_STATE: return reply_m0_state(handle, request);
    case BOARD_REVISION: return reply(request, "\0", 1);
    /* This one is big-endian. */
    case PLATFORM: return reply(request, is_pro ? "\0\0\0\x10" : "\0\0\0\2", 4);
    case SELF_TEST: return has_api(device, API_2026) ? reply(request, "\1", 2) : STALL;
    default: return STALL;
  }
}

int hackrf_request(usb_handle *handle, const usb_request *request) {
  if (request->request >= M0_STATE && !has_api(handle->device, API_2022)) return STALL;
  if (!antenna_open(handle->device)) return LIBUSB_ERROR_IO;
  SassAirTuning before = transmit_tuning(handle->device);
  int result = request->is_read ? read_request(handle, request) : write_request(handle, request);
  if (!handle_is_gone(handle)) apply_settings(handle, &before);
  return result;
}

double hackrf_request_ms(const usb_handle *handle, const usb_request *request) {
  bool retunes = request->request == SET_FREQUENCY || request->request == SET_EXPLICIT_TUNING;
  return device_get(handle->device, USB_controlMs) + (retunes ? RETUNE_MS : 0);
}
