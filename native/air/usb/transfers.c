/* Bulk transfers, from submission until the device is done with them. */
#include <math.h>
#include <stdlib.h>

#include "host.h"

/* libhackrf ends a burst with this many zeros. */
enum { FLUSH_BYTES = 32768 };

struct libusb_transfer *job_transfer(usb_job *job) { return (struct libusb_transfer *)(job + 1); }
static usb_job *transfer_job(struct libusb_transfer *transfer) { return (usb_job *)transfer - 1; }

void queue_append(job_queue *queue, usb_job *job) {
  usb_job **link = &queue->first;
  while (*link != NULL) link = &(*link)->next;
  job->next = NULL;
  *link = job;
}

void queue_remove(job_queue *queue, usb_job *job) {
  usb_job **link = &queue->first;
  while (*link != NULL && *link != job) link = &(*link)->next;
  if (*link != NULL) *link = job->next;
}

static job_queue *queue_of(usb_job *job) {
  if (job->state == JOB_FINISHED) return &job->handle->context->finished;
  return job_transfer(job)->endpoint == ENDPOINT_IN ? &job->handle->incoming : &job->handle->outgoing;
}

static void finish(usb_job *job, enum libusb_transfer_status status) {
  queue_remove(queue_of(job), job);
  job->state = JOB_FINISHED;
  job->status = status;
  queue_append(queue_of(job), job);
}

static bool is_flush(const struct libusb_transfer *transfer) {
  if (transfer->length != FLUSH_BYTES) return false;
  for (int at = 0; at < FLUSH_BYTES; at++) {
    if (transfer->buffer[at] != 0) return false;
  }
  return true;
}

static bool is_stalled(const usb_device *device) {
  return device_get(device, USB_stall) || device_get(device, USB_stallUntilReopen);
}

static enum libusb_transfer_status outcome(usb_handle *handle) {
  unsigned every = (unsigned)device_get(handle->device, USB_failEveryNthTransfer);
  bool fails = device_take_one(handle->device, USB_failTransfers) ||
               (every > 0 && ++handle->transfer_count % every == 0);
  return fails ? LIBUSB_TRANSFER_ERROR : LIBUSB_TRANSFER_COMPLETED;
}

/* The transmitter sees data as soon as it is submitted, so that it is on the air ahead of its time. */
static void offer_outgoing(usb_handle *handle) {
  for (usb_job *job = handle->outgoing.first; job != NULL; job = job->next) {
    struct libusb_transfer *transfer = job_transfer(job);
    if (job->state != JOB_PENDING || !isnan(job->due_ms)) continue;
    if (!tx_stream_has_room(&handle->tx, (size_t)transfer->length)) return;
    job->status = outcome(handle);
    size_t bytes = job->status == LIBUSB_TRANSFER_COMPLETED ? (size_t)transfer->length : 0;
    job->due_ms = tx_stream_give(&handle->tx, transfer->buffer, bytes);
    job->tx_end_byte = handle->tx.given_bytes;
    if (!is_flush(transfer)) continue;
    if (device_get(handle->device, USB_loseFlush)) job->due_ms = INFINITY;
    double limit_ms = device_get(handle->device, USB_flushTimeoutMs);
    if (limit_ms > 0) transfer->timeout = (unsigned)limit_ms;
  }
}

static double settle_queue(usb_handle *handle, job_queue *queue, double now_ms) {
  usb_job *job;
  while ((job = queue->first) != NULL && job->state == JOB_PENDING) {
    bool incoming = queue == &handle->incoming;
    if (incoming && isnan(job->due_ms)) {
      job->due_ms = rx_stream_plan(&handle->rx, job->submitted_ms, job_transfer(job)->length, &job->fill);
    }
    if (isnan(job->due_ms)) return INFINITY;
    if (job->due_ms > now_ms) return job->due_ms;
    if (incoming) rx_stream_advance(&handle->rx, &job->fill);
    finish(job, incoming ? outcome(handle) : job->status);
  }
  return INFINITY;
}

static double timeout_ms(usb_job *job) {
  unsigned timeout = job_transfer(job)->timeout;
  return timeout == 0 ? INFINITY : job->submitted_ms + timeout;
}

/* Ends the transfers that were cancelled, timed out or lost their device. Returns the next timeout. */
static double end_early(usb_handle *handle, job_queue *queue, double now_ms) {
  double next_ms = INFINITY;
  for (usb_job *job = queue->first, *next; job != NULL; job = next) {
    next = job->next;
    if (handle_is_gone(handle)) finish(job, LIBUSB_TRANSFER_NO_DEVICE);
    else if (job->state == JOB_CANCELLING) {
      if (!device_get(handle->device, USB_hangCancel)) finish(job, LIBUSB_TRANSFER_CANCELLED);
    } else if (timeout_ms(job) <= now_ms) finish(job, LIBUSB_TRANSFER_TIMED_OUT);
    else next_ms = fmin(next_ms, timeout_ms(job));
  }
  return next_ms;
}

double handle_settle(usb_handle *handle, double now_ms) {
  double next_ms = INFINITY;
  if (handle_is_gone(handle)) {
    tx_stream_lose_power(&handle->tx);
  } else if (is_stalled(handle->device)) {
    /* What the device would have sent meanwhile is lost. */
    handle_restart_queue(&handle->incoming, now_ms);
  } else {
    offer_outgoing(handle);
    next_ms = fmin(settle_queue(handle, &handle->incoming, now_ms),
                   settle_queue(handle, &handle->outgoing, now_ms));
    tx_stream_idle(&handle->tx, now_ms);
  }
  next_ms = fmin(next_ms, end_early(handle, &handle->incoming, now_ms));
  return fmin(next_ms, end_early(handle, &handle->outgoing, now_ms));
}

void handle_restart_queue(job_queue *queue, double now_ms) {
  for (usb_job *job = queue->first; job != NULL; job = job->next) {
    job->due_ms = NAN;
    if (job_transfer(job)->timeout == 0) job->submitted_ms = now_ms;
  }
}

static void drop_transfers(const usb_handle *handle, job_queue *queue) {
  for (usb_job *job = queue->first; job != NULL; job = job->next) {
    if (job->handle != handle) continue;
    queue_remove(queue, job);
    job->state = JOB_IDLE;
  }
}

void handle_drop_transfers(usb_handle *handle) {
  drop_transfers(handle, &handle->incoming);
  drop_transfers(handle, &handle->outgoing);
  drop_transfers(handle, &handle->context->finished);
}

struct libusb_transfer *libusb_alloc_transfer(int iso_packets) {
  size_t packet_bytes = (size_t)iso_packets * sizeof(struct libusb_iso_packet_descriptor);
  usb_job *job = calloc(1, sizeof *job + sizeof(struct libusb_transfer) + packet_bytes);
  return job == NULL ? NULL : job_transfer(job);
}

void libusb_free_transfer(struct libusb_transfer *transfer) {
  if (transfer == NULL) return;
  usb_job *job = transfer_job(transfer);
  host_lock();
  if (job->state != JOB_IDLE) device_count(job->handle->device, USB_freedInFlight, 1);
  while (job->state != JOB_IDLE && job->handle->context->delivering == job && !host_in_callback()) {
    host_wait(INFINITY);
  }
  if (job->state != JOB_IDLE) queue_remove(queue_of(job), job);
  host_unlock();
  if (transfer->flags & LIBUSB_TRANSFER_FREE_BUFFER) free(transfer->buffer);
  free(job);
}

static int submit(usb_job *job) {
  struct libusb_transfer *transfer = job_transfer(job);
  usb_handle *handle = transfer->dev_handle;
  if (job->state != JOB_IDLE) return LIBUSB_ERROR_BUSY;
  if (handle_is_gone(handle)) return LIBUSB_ERROR_NO_DEVICE;
  if (transfer->type != LIBUSB_TRANSFER_TYPE_BULK) return LIBUSB_ERROR_NOT_SUPPORTED;
  bool can_send = device_get(handle->device, USB_model) == MODEL_HACKRF;
  bool has_endpoint = transfer->endpoint == ENDPOINT_IN || (transfer->endpoint == ENDPOINT_OUT && can_send);
  if (!has_endpoint || handle->claim_descriptor < 0 || transfer->length < 0) return LIBUSB_ERROR_IO;

  double now_ms = usb_now_ms();
  double forgiven_ms = host_in_callback() ? handle->context->own_time_ms : 0;
  *job = (usb_job){.state = JOB_PENDING, .handle = handle, .submitted_ms = now_ms - forgiven_ms, .due_ms = NAN};
  queue_append(queue_of(job), job);
  if (transfer->endpoint == ENDPOINT_OUT && !is_stalled(handle->device)) offer_outgoing(handle);
  host_wake_all();
  return LIBUSB_SUCCESS;
}

int libusb_submit_transfer(struct libusb_transfer *transfer) {
  host_lock();
  int result = submit(transfer_job(transfer));
  host_unlock();
  return result;
}

static int cancel(usb_job *job) {
  if (job->state != JOB_PENDING) return LIBUSB_ERROR_NOT_FOUND;
  usb_handle *handle = job->handle;
  handle_settle(handle, usb_now_ms());
  /* Too late: it has finished, though the program has not been told yet. */
  if (job->state != JOB_PENDING) return handle_is_gone(handle) ? LIBUSB_ERROR_NO_DEVICE : LIBUSB_ERROR_NOT_FOUND;
  if (job_transfer(job)->endpoint == ENDPOINT_IN) {
    if (!isnan(job->due_ms)) rx_stream_abandon(&handle->rx);
  } else if (!isnan(job->due_ms)) {
    tx_stream_withdraw(&handle->tx, job->tx_end_byte - (uint64_t)job_transfer(job)->length);
    /* Those behind it have lost their place in the stream; they wait to be cancelled in their turn. */
    for (usb_job *later = job->next; later != NULL; later = later->next) later->due_ms = INFINITY;
  }
  job->state = JOB_CANCELLING;
  return LIBUSB_SUCCESS;
}

int libusb_cancel_transfer(struct libusb_transfer *transfer) {
  host_lock();
  int result = cancel(transfer_job(transfer));
  host_wake_all();
  host_unlock();
  return result;
}
