/* The habits of a HackRF that a driver can get wrong, judged from the air. */
#include "air/usb/antenna.h"
#include "usb_rig.h"

enum { SET_RATE = 6, SET_FREQUENCY = 16, SET_AMPLIFIER = 17, M0_STATE = 41, SHORTFALLS_WORD = 4 };
enum { BLOCK = HACKRF_BLOCK_BYTES, SIGNAL = 50 };
static const double BLOCK_MS = BLOCK / 2 / 2e3;

static void send_words(int request, uint32_t first, uint32_t second) {
  uint32_t words[] = {first, second};
  CHECK(libusb_control_transfer(handle, VENDOR_OUT, (uint8_t)request, 0, 0, (uint8_t *)words, 8, 0) == 8);
}

static uint32_t shortfalls(void) {
  uint32_t words[10];
  CHECK(libusb_control_transfer(handle, VENDOR_IN, M0_STATE, 0, 0, (uint8_t *)words, 40, 0) == 40);
  return words[SHORTFALLS_WORD];
}

/* One transfer: `signal_bytes` of signal, then zeros. Returns once the device has accepted it. */
static void send(int signal_bytes, int zero_bytes) {
  uint8_t *bytes = calloc(1, (size_t)(signal_bytes + zero_bytes));
  memset(bytes, SIGNAL, (size_t)signal_bytes);
  CHECK(libusb_bulk_transfer(handle, ENDPOINT_OUT, bytes, signal_bytes + zero_bytes, NULL, 0) == 0);
  free(bytes);
}

/* How long signal was on the air since the last call. */
static double air_time_ms(void) {
  static uint64_t seen;
  double total_ms = 0;
  for (SassAirEmission emission; sass_air_emission_get(bus->air, seen, &emission); seen++) {
    total_ms += emission.end_ms - emission.start_ms;
  }
  return total_ms;
}

static bool leaks_carrier(void) {
  SassAirTransmitPeriod period;
  CHECK(sass_air_transmit_period_get(bus->air, sass_air_transmit_period_count(bus->air) - 1, &period));
  return period.end_ms == INFINITY;
}

static double burst_ms(int signal_bytes, int zero_bytes, double linger_ms) {
  CHECK(command(HACKRF_MODE, MODE_TRANSMIT) == 0);
  send(signal_bytes, zero_bytes);
  handle_events_for(linger_ms);
  CHECK(leaks_carrier());
  CHECK(command(HACKRF_MODE, MODE_OFF) == 0);
  CHECK(!leaks_carrier());
  return air_time_ms();
}

static bool near(double actual, double expected) { return fabs(actual - expected) < 0.01; }

static void only_whole_blocks_go_out_and_only_from_a_full_buffer(void) {
  CHECK(burst_ms(2 * BLOCK - 512, 0, 20) == 0);
  CHECK(device_take_all(device, USB_lostTailBytes) == 2 * BLOCK - 512);
  CHECK(near(burst_ms(3 * BLOCK + 512, 0, 20), 3 * BLOCK_MS));
  CHECK(device_take_all(device, USB_lostTailBytes) == 512);
}

static void a_flush_gets_all_of_a_burst_out_before_it_completes(void) {
  CHECK(near(burst_ms(BLOCK / 2, 2 * BLOCK, 0), BLOCK_MS / 2));
  CHECK(near(burst_ms(5 * BLOCK, 2 * BLOCK, 0), 5 * BLOCK_MS));
  CHECK(device_get(device, USB_lostTailBytes) == 0 && shortfalls() == 0);
}

static void a_stop_cuts_off_what_is_queued(void) {
  int callbacks = 0;
  struct libusb_transfer *transfer = new_transfer(ENDPOINT_OUT, 120 * BLOCK, SIGNAL, &callbacks);
  CHECK(command(HACKRF_MODE, MODE_TRANSMIT) == 0 && libusb_submit_transfer(transfer) == 0);
  handle_events_for(10);
  CHECK(libusb_cancel_transfer(transfer) == 0 && command(HACKRF_MODE, MODE_OFF) == 0);
  await_callbacks(&callbacks, 1);
  double lost_blocks = device_take_all(device, USB_lostTailBytes) / BLOCK;
  CHECK(lost_blocks > 0 && air_time_ms() < 120 * BLOCK_MS);
  libusb_free_transfer(transfer);
}

static void late_data_is_an_underrun_and_an_open_one_is_taken_back(void) {
  CHECK(command(HACKRF_MODE, MODE_TRANSMIT) == 0);
  send(2 * BLOCK, 0);
  handle_events_for(3 * BLOCK_MS);
  send(2 * BLOCK, 0);
  handle_events_for(3 * BLOCK_MS);
  CHECK(shortfalls() == 2);
  CHECK(command(HACKRF_MODE, MODE_OFF) == 0);
  CHECK(shortfalls() == 1 && near(air_time_ms(), 4 * BLOCK_MS));

  device_set(device, USB_underrunMs, 3);
  CHECK(near(burst_ms(4 * BLOCK, 2 * BLOCK, 0), 4 * BLOCK_MS) && shortfalls() == 1);
}

static void old_firmware_repeats_its_buffer(void) {
  device_set(device, USB_firmwareApi, 0x0104);
  CHECK(burst_ms(2 * BLOCK, 0, 10 * BLOCK_MS) > 9 * BLOCK_MS);
  CHECK(libusb_control_transfer(handle, VENDOR_IN, M0_STATE, 0, 0, (uint8_t[40]){0}, 40, 0) == LIBUSB_ERROR_PIPE);
  device_set(device, USB_firmwareApi, 0x0106);
}

static bool amplifier_is_on_at_the_next_start(int firmware_api) {
  device_set(device, USB_firmwareApi, firmware_api);
  CHECK(command(HACKRF_MODE, MODE_RECEIVE) == 0 && command(SET_AMPLIFIER, 1) == 0);
  CHECK(command(HACKRF_MODE, MODE_OFF) == 0 && command(HACKRF_MODE, MODE_RECEIVE) == 0);
  bool is_on = device_get(device, USB_amplifier);
  CHECK(command(SET_AMPLIFIER, 0) == 0 && command(HACKRF_MODE, MODE_OFF) == 0);
  return is_on;
}

/* A program that sleeps loses nothing while its transfers last, and overruns after that. */
static void submitted_transfers_are_the_slack(void) {
  int callbacks = 0;
  struct libusb_transfer *transfers[3];
  for (int index = 0; index < 3; index++) {
    transfers[index] = new_transfer(ENDPOINT_IN, 2 * BLOCK, 0, &callbacks);
    CHECK(libusb_submit_transfer(transfers[index]) == 0);
  }
  CHECK(command(HACKRF_MODE, MODE_RECEIVE) == 0);
  usleep((useconds_t)(10 * BLOCK_MS * 1e3));
  libusb_handle_events_timeout(context, &(struct timeval){0});
  CHECK(callbacks == 3 && device_get(device, USB_overruns) == 0);
  CHECK(libusb_submit_transfer(transfers[0]) == 0);
  await_callbacks(&callbacks, 4);
  CHECK(command(HACKRF_MODE, MODE_OFF) == 0);
  CHECK(device_get(device, USB_overruns) == 1 && shortfalls() == 1);
  for (int index = 0; index < 3; index++) libusb_free_transfer(transfers[index]);
}

static void an_unplug_silences_it_at_once(void) {
  CHECK(command(HACKRF_MODE, MODE_TRANSMIT) == 0 && leaks_carrier());
  device_unplug(device);
  CHECK(!leaks_carrier() && device_get(device, USB_mode) == MODE_OFF);
}

static double tuned_hz_in(int mode, uint32_t megahertz, uint32_t hertz) {
  send_words(SET_FREQUENCY, megahertz, hertz);
  CHECK(command(HACKRF_MODE, mode) == 0);
  double frequency_hz = device_get(device, USB_frequencyHz);
  CHECK(command(HACKRF_MODE, MODE_OFF) == 0);
  return frequency_hz;
}

static void a_pro_sends_from_where_its_oscillator_listened(void) {
  device_set(device, USB_isPro, 1);
  device_set(device, USB_firmwareApi, 0x0110);
  device_set(device, USB_firmwareRelease, 2026013);
  send_words(SET_RATE, 8000000, 1);
  CHECK(tuned_hz_in(MODE_RECEIVE, 914, 500000) == 914.5e6 && tuned_hz_in(MODE_TRANSMIT, 914, 500000) == 922.5e6);
  CHECK(tuned_hz_in(MODE_RECEIVE, 925, 0) == 925e6 && tuned_hz_in(MODE_TRANSMIT, 925, 0) == 917e6);
  CHECK(tuned_hz_in(MODE_TRANSMIT, 925, 1) == 925e6 + 1);
  device_set(device, USB_firmwareRelease, 2026011);
  CHECK(tuned_hz_in(MODE_RECEIVE, 868, 0) == 868e6 && tuned_hz_in(MODE_TRANSMIT, 868, 0) == 868e6);
}

int main(void) {
  rig_start(MODEL_HACKRF);
  CHECK(antenna_open(device));
  send_words(SET_RATE, 2000000, 1);
  send_words(SET_FREQUENCY, 915, 250000);
  CHECK(device_get(device, USB_frequencyHz) == 915.25e6);
  only_whole_blocks_go_out_and_only_from_a_full_buffer();
  a_flush_gets_all_of_a_burst_out_before_it_completes();
  a_stop_cuts_off_what_is_queued();
  late_data_is_an_underrun_and_an_open_one_is_taken_back();
  old_firmware_repeats_its_buffer();
  CHECK(amplifier_is_on_at_the_next_start(0x0110));
  CHECK(!amplifier_is_on_at_the_next_start(0x0106));
  submitted_transfers_are_the_slack();
  a_pro_sends_from_where_its_oscillator_listened();
  an_unplug_silences_it_at_once();
  return rig_end();
}
