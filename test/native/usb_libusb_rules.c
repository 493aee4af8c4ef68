/* The rules of libusb that the radio libraries rely on, or trip over. */
#include <pthread.h>

#include "usb_rig.h"

static void cancelling_completes_later_and_once(void) {
  int callbacks = 0;
  struct libusb_transfer *transfer = new_transfer(ENDPOINT_IN, 512, 0, &callbacks);
  CHECK(libusb_cancel_transfer(transfer) == LIBUSB_ERROR_NOT_FOUND);
  CHECK(libusb_submit_transfer(transfer) == 0);
  CHECK(libusb_submit_transfer(transfer) == LIBUSB_ERROR_BUSY);
  CHECK(libusb_cancel_transfer(transfer) == 0);
  CHECK(libusb_cancel_transfer(transfer) == LIBUSB_ERROR_NOT_FOUND);
  CHECK(callbacks == 0);

  device_set(device, USB_hangCancel, 1);
  handle_events_for(5);
  CHECK(callbacks == 0);
  device_set(device, USB_hangCancel, 0);
  libusb_handle_events_timeout(context, &(struct timeval){0});
  CHECK(callbacks == 1 && transfer->status == LIBUSB_TRANSFER_CANCELLED);
  libusb_free_transfer(transfer);
  libusb_free_transfer(NULL);
}

static void try_a_control_transfer(struct libusb_transfer *transfer) {
  *(int *)transfer->user_data = command(HACKRF_MODE, MODE_OFF);
}

static void callbacks_run_inside_control_transfers_and_may_not_make_any(void) {
  int result = 0;
  struct libusb_transfer *transfer = new_transfer(ENDPOINT_IN, 512, 0, &result);
  transfer->callback = try_a_control_transfer;
  CHECK(libusb_submit_transfer(transfer) == 0 && libusb_cancel_transfer(transfer) == 0);
  for (int turn = 0; turn < 3; turn++) CHECK(command(HACKRF_MODE, MODE_OFF) == 0);
  CHECK(result == LIBUSB_ERROR_BUSY);
  libusb_free_transfer(transfer);
}

static void *handle_events_for_long(void *unused) {
  libusb_handle_events_timeout(context, &(struct timeval){.tv_sec = 30});
  return unused;
}

static void an_interrupt_or_the_completed_flag_ends_event_handling(void) {
  double began_ms = usb_now_ms();
  pthread_t thread;
  pthread_create(&thread, NULL, handle_events_for_long, NULL);
  libusb_interrupt_event_handler(context);
  pthread_join(thread, NULL);
  libusb_handle_events_timeout_completed(context, &(struct timeval){.tv_sec = 30}, &(int){1});
  CHECK(usb_now_ms() - began_ms < 20e3);
}

static void control_faults_strike_the_chosen_request(void) {
  CHECK(command(99, 0) == LIBUSB_ERROR_PIPE);
  device_set(device, USB_onlyRequest, 17);
  device_set(device, USB_failControls, 1);
  CHECK(command(HACKRF_MODE, MODE_OFF) == 0);
  CHECK(command(17, 1) == LIBUSB_ERROR_PIPE && !device_get(device, USB_amplifier));
  CHECK(command(17, 0) == 0);
  device_set(device, USB_hangControl, 1);
  CHECK(libusb_control_transfer(handle, VENDOR_OUT, 17, 1, 0, NULL, 0, 10) == LIBUSB_ERROR_TIMEOUT);
  device_set(device, USB_hangControl, 0);
}

static void bulk_faults_fail_or_starve_transfers(void) {
  uint8_t bytes[512];
  CHECK(command(HACKRF_MODE, MODE_RECEIVE) == 0);
  device_set(device, USB_failEveryNthTransfer, 2);
  CHECK(libusb_bulk_transfer(handle, ENDPOINT_IN, bytes, sizeof bytes, NULL, 0) == 0);
  CHECK(libusb_bulk_transfer(handle, ENDPOINT_IN, bytes, sizeof bytes, NULL, 0) == LIBUSB_ERROR_IO);
  device_set(device, USB_failEveryNthTransfer, 0);
  device_set(device, USB_stallUntilReopen, 1);
  CHECK(libusb_bulk_transfer(handle, ENDPOINT_IN, bytes, sizeof bytes, NULL, 20) == LIBUSB_ERROR_TIMEOUT);
  CHECK(libusb_release_interface(handle, 0) == 0 && libusb_claim_interface(handle, 0) == 0);
  CHECK(libusb_bulk_transfer(handle, ENDPOINT_IN, bytes, sizeof bytes, NULL, 0) == 0);
  CHECK(command(HACKRF_MODE, MODE_OFF) == 0);
}

static void a_replug_kills_the_old_handle_and_frees_its_claim(void) {
  libusb_device_handle *rival = rig_open_handle();
  CHECK(libusb_claim_interface(rival, 0) == LIBUSB_ERROR_BUSY);
  libusb_close(rival);

  int callbacks = 0;
  struct libusb_transfer *transfer = new_transfer(ENDPOINT_IN, 512, 0, &callbacks);
  CHECK(libusb_submit_transfer(transfer) == 0);
  device_unplug(device);
  device_set(device, USB_plugged, 1);
  await_callbacks(&callbacks, 1);
  CHECK(transfer->status == LIBUSB_TRANSFER_NO_DEVICE);
  CHECK(libusb_submit_transfer(transfer) == LIBUSB_ERROR_NO_DEVICE);
  CHECK(command(HACKRF_MODE, MODE_OFF) == LIBUSB_ERROR_NO_DEVICE);
  libusb_free_transfer(transfer);

  rival = rig_open_handle();
  CHECK(libusb_claim_interface(rival, 0) == 0);
  libusb_close(rival);
}

int main(void) {
  rig_start(MODEL_HACKRF);
  cancelling_completes_later_and_once();
  callbacks_run_inside_control_transfers_and_may_not_make_any();
  an_interrupt_or_the_completed_flag_ends_event_handling();
  control_faults_strike_the_chosen_request();
  bulk_faults_fail_or_starve_transfers();
  a_replug_kills_the_old_handle_and_frees_its_claim();
  return rig_end();
}
