/* An RTL-SDR from its registers. The tuning values were reported from a real Blog V4
 * (github.com/AlexandreRouma/SDRPlusPlus/issues/1785): 56 MHz, with an IF of 1.815 MHz. */
#include "usb_rig.h"

enum { TUNER = 0x74, SAMPLE_BYTES = 1 << 20 };

static int write_block(int block, int address, uint8_t *bytes, int length) {
  return libusb_control_transfer(handle, VENDOR_OUT, 0, (uint16_t)address, (uint16_t)(block | 0x10), bytes,
                                 (uint16_t)length, 300);
}

static void write_demodulator(int page, int address, uint8_t *bytes, int length) {
  CHECK(write_block(page, address << 8 | 0x20, bytes, length) == length);
}

static void set_repeater(bool on) { write_demodulator(1, 0x01, (uint8_t[]){on ? 0x18 : 0x10}, 1); }

static void tune(uint8_t integer) {
  set_repeater(true);
  CHECK(write_block(0x600, TUNER, (uint8_t[]){0x10, 0x8c, 0, 0, 0, integer, 0x72, 0x1c}, 8) == 8);
  set_repeater(false);
}

static void frequency_follows_the_registers(void) {
  CHECK(write_block(0x600, TUNER, (uint8_t[]){0x10, 0x8c}, 2) == LIBUSB_ERROR_PIPE);
  write_demodulator(1, 0x19, (uint8_t[]){0x3b, 0xf7, 0x78}, 3);
  tune(0x83);
  CHECK(!device_get(device, USB_pllLocked));
  tune(0x84);
  CHECK(device_get(device, USB_pllLocked));
  CHECK(fabs(device_get(device, USB_frequencyHz) - (56e6 - 1.815e6)) < 30);
}

static void nothing_streams_before_a_buffer_reset(void) {
  uint8_t bytes[512];
  CHECK(write_block(0x200, 0x3000, (uint8_t[]){0xe8}, 1) == 1);
  write_demodulator(1, 0x9f, (uint8_t[]){0x03, 0, 0, 0}, 4);
  CHECK(device_get(device, USB_sampleRateHz) == 2.4e6);
  CHECK(libusb_bulk_transfer(handle, ENDPOINT_IN, bytes, sizeof bytes, NULL, 10) == LIBUSB_ERROR_TIMEOUT);
}

static bool counts_up(const uint8_t *bytes, int length) {
  for (int at = 1; at < length; at++) {
    if (bytes[at] != (uint8_t)(bytes[at - 1] + 1)) return false;
  }
  return true;
}

/* A change reaches the stream at its time, though the transfer is delivered later. */
static void samples_from_before_a_change_are_stale(void) {
  int callbacks = 0;
  struct libusb_transfer *transfer = new_transfer(ENDPOINT_IN, SAMPLE_BYTES, 0, &callbacks);
  write_demodulator(0, 0x19, (uint8_t[]){0x03}, 1);
  CHECK(libusb_submit_transfer(transfer) == 0);
  CHECK(write_block(0x100, 0x2148, (uint8_t[]){0, 0}, 2) == 2);
  double began_ms = usb_now_ms();
  handle_events_for(10);
  write_demodulator(0, 0x19, (uint8_t[]){0x05}, 1);
  bool changed_in_time = usb_now_ms() - began_ms < 150;
  await_callbacks(&callbacks, 1);
  CHECK(counts_up(transfer->buffer, 48000));
  CHECK(!changed_in_time || !counts_up(transfer->buffer + SAMPLE_BYTES - 512, 512));
  libusb_free_transfer(transfer);
}

static void a_control_transfer_takes_its_time(void) {
  device_set(device, USB_controlMs, 2.3);
  double began_ms = usb_now_ms();
  for (int count = 0; count < 23; count++) set_repeater(false);
  CHECK(usb_now_ms() - began_ms > 22 * 2.3);
}

int main(void) {
  rig_start(MODEL_RTLSDR_V4);
  frequency_follows_the_registers();
  nothing_streams_before_a_buffer_reset();
  samples_from_before_a_change_are_stale();
  a_control_transfer_takes_its_time();
  return rig_end();
}
