/* The transfers that block their caller. */
#include <math.h>

#include "host.h"

/* In libusb, a thread that waits for its transfer may win the job of handling events. Here it does so
 * at every third control transfer, and sample callbacks then run on that thread. */
enum { TAKEOVER_PERIOD = 3 };

static bool is_hackrf(const usb_handle *handle) { return device_get(handle->device, USB_model) == MODEL_HACKRF; }

static bool faults_apply(const usb_handle *handle, const usb_request *request) {
  double only = device_get(handle->device, USB_onlyRequest);
  return only == 0 || only == request->request;
}

static double answer_time_ms(usb_handle *handle, const usb_request *request, double now_ms) {
  double takes_ms =
      is_hackrf(handle) ? hackrf_request_ms(handle, request) : device_get(handle->device, USB_controlMs);
  /* The time of a transfer includes waking the caller, so in a series our oversleeping must not add up. */
  bool in_series = now_ms - handle->control_due_ms < takes_ms / 2;
  handle->control_due_ms = (in_series ? handle->control_due_ms : now_ms) + takes_ms;
  return handle->control_due_ms;
}

static int await_device(usb_handle *handle, const usb_request *request, unsigned timeout, bool takes_over) {
  double now_ms = usb_now_ms();
  double due_ms = answer_time_ms(handle, request, now_ms);
  double give_up_ms = timeout == 0 ? INFINITY : now_ms + timeout;
  if (takes_over) events_step(handle->context, now_ms, true);
  for (;;) {
    now_ms = usb_now_ms();
    bool frozen = faults_apply(handle, request) && device_get(handle->device, USB_freezeControl);
    bool hangs = faults_apply(handle, request) && device_get(handle->device, USB_hangControl);
    if (!frozen) {
      if (handle_is_gone(handle)) return LIBUSB_ERROR_NO_DEVICE;
      if (!hangs && now_ms >= due_ms) return LIBUSB_SUCCESS;
      if (now_ms >= give_up_ms) return LIBUSB_ERROR_TIMEOUT;
    }
    double until_ms = frozen ? INFINITY : hangs ? give_up_ms : due_ms;
    if (takes_over) events_step(handle->context, until_ms, true);
    else host_wait(until_ms);
  }
}

static int answer(usb_handle *handle, const usb_request *request) {
  if (faults_apply(handle, request) && device_take_one(handle->device, USB_failControls)) {
    return LIBUSB_ERROR_PIPE;
  }
  handle_settle(handle, usb_now_ms());
  return is_hackrf(handle) ? hackrf_request(handle, request) : rtl2832_request(handle, request);
}

int libusb_control_transfer(libusb_device_handle *handle, uint8_t type, uint8_t request_number, uint16_t value,
                            uint16_t index, unsigned char *data, uint16_t length, unsigned int timeout) {
  if (host_in_callback()) return LIBUSB_ERROR_BUSY;
  if ((type & ~LIBUSB_ENDPOINT_IN) != LIBUSB_REQUEST_TYPE_VENDOR) return LIBUSB_ERROR_PIPE;
  usb_request request = {type & LIBUSB_ENDPOINT_IN, request_number, value, index, length, data};
  libusb_context *context = handle->context;
  host_lock();
  bool takes_over = ++handle->control_count % TAKEOVER_PERIOD == 0;
  context->takeovers += takes_over;
  int result = await_device(handle, &request, timeout, takes_over);
  if (result == LIBUSB_SUCCESS) result = answer(handle, &request);
  context->takeovers -= takes_over;
  context->wakeups++;
  host_wake_all();
  /* The answer is an event too, and no event is handled while a callback runs. */
  unsigned wakeups = context->wakeups;
  while (context->in_callback && context->wakeups == wakeups) host_wait(INFINITY);
  host_unlock();
  return result;
}

static void LIBUSB_CALL note_completion(struct libusb_transfer *transfer) { *(int *)transfer->user_data = 1; }

int libusb_bulk_transfer(libusb_device_handle *handle, unsigned char endpoint, unsigned char *data, int length,
                         int *moved_bytes, unsigned int timeout) {
  if (host_in_callback()) return LIBUSB_ERROR_BUSY;
  struct libusb_transfer *transfer = libusb_alloc_transfer(0);
  if (transfer == NULL) return LIBUSB_ERROR_NO_MEM;
  int completed = 0;
  libusb_fill_bulk_transfer(transfer, handle, endpoint, data, length, note_completion, &completed, timeout);
  int result = libusb_submit_transfer(transfer);
  if (result == LIBUSB_SUCCESS) {
    while (!completed) libusb_handle_events_completed(handle->context, &completed);
    if (moved_bytes != NULL) *moved_bytes = transfer->actual_length;
    if (transfer->status == LIBUSB_TRANSFER_TIMED_OUT) result = LIBUSB_ERROR_TIMEOUT;
    else if (transfer->status == LIBUSB_TRANSFER_NO_DEVICE) result = LIBUSB_ERROR_NO_DEVICE;
    else if (transfer->status != LIBUSB_TRANSFER_COMPLETED) result = LIBUSB_ERROR_IO;
  }
  libusb_free_transfer(transfer);
  return result;
}
