/* Event handling: which thread runs the callbacks, and when. */
#include <math.h>
#include <pthread.h>
#include <time.h>

#include "host.h"

/* Longer than this is a pause of the whole process, which hardware would not forgive either. */
static const double LONGEST_OWN_DELAY_MS = 120;
static const double MOST_OWN_TIME_MS = 500;
static const double DEFAULT_TIMEOUT_MS = 60e3;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static _Thread_local bool in_callback;

void host_lock(void) { pthread_mutex_lock(&lock); }
void host_unlock(void) { pthread_mutex_unlock(&lock); }
void host_wake_all(void) { pthread_cond_broadcast(&changed); }
bool host_in_callback(void) { return in_callback; }

void host_wait(double until_ms) {
  int64_t until_ns = (int64_t)ceil(fmin(until_ms, usb_now_ms() + FAULT_POLL_MS) * 1e6);
  struct timespec until = {.tv_sec = until_ns / 1000000000, .tv_nsec = until_ns % 1000000000};
  pthread_cond_clockwait(&changed, &lock, CLOCK_MONOTONIC, &until);
}

static void make_samples(libusb_context *context, usb_job *job) {
  struct libusb_transfer *transfer = job_transfer(job);
  rx_recipe recipe;
  rx_stream_recipe(&job->handle->rx, &job->fill, &recipe);
  usb_device *device = job->handle->device;
  double began_ms = usb_now_ms();
  host_unlock();
  rx_recipe_render(&recipe, device, transfer->buffer);
  host_lock();
  double spent_ms = fmin(usb_now_ms() - began_ms, LONGEST_OWN_DELAY_MS);
  context->own_time_ms = fmin(context->own_time_ms + spent_ms, MOST_OWN_TIME_MS);
}

static void deliver(libusb_context *context, usb_job *job) {
  struct libusb_transfer *transfer = job_transfer(job);
  bool completed = job->status == LIBUSB_TRANSFER_COMPLETED;
  context->delivering = job;
  if (completed && transfer->endpoint == ENDPOINT_IN) make_samples(context, job);
  queue_remove(&context->finished, job);
  job->state = JOB_IDLE;
  transfer->status = job->status;
  transfer->actual_length = completed ? transfer->length : 0;
  bool frees_itself = transfer->flags & LIBUSB_TRANSFER_FREE_TRANSFER;

  context->in_callback = in_callback = true;
  host_unlock();
  if (transfer->callback != NULL) transfer->callback(transfer);
  if (frees_itself) libusb_free_transfer(transfer);
  host_lock();
  context->in_callback = in_callback = false;
  context->delivering = NULL;
  context->wakeups++;
  host_wake_all();
}

bool events_step(libusb_context *context, double until_ms, bool has_taken_over) {
  double now_ms = usb_now_ms();
  for (usb_handle *handle = context->handles; handle != NULL; handle = handle->next) {
    until_ms = fmin(until_ms, handle_settle(handle, now_ms));
  }
  bool may_deliver = context->delivering == NULL && (has_taken_over || context->takeovers == 0);
  if (!may_deliver || context->finished.first == NULL) {
    if (may_deliver) context->own_time_ms = 0;
    if (until_ms > now_ms) host_wait(until_ms);
    return false;
  }
  /* Only those finished by now: a program that is slower than its radio must still get its turn. */
  int count = 0;
  for (usb_job *job = context->finished.first; job != NULL; job = job->next) count++;
  while (count-- > 0 && context->finished.first != NULL) deliver(context, context->finished.first);
  return true;
}

int libusb_handle_events_timeout_completed(libusb_context *context, struct timeval *timeout, int *completed) {
  if (in_callback) return LIBUSB_ERROR_BUSY;
  double until_ms = usb_now_ms() + timeout->tv_sec * 1e3 + timeout->tv_usec / 1e3;
  host_lock();
  context = host_context(context);
  unsigned wakeups = context->wakeups;
  while (completed == NULL || !*completed) {
    events_step(context, context->interrupted ? 0 : until_ms, false);
    if (context->interrupted || context->wakeups != wakeups || usb_now_ms() >= until_ms) break;
  }
  context->interrupted = false;
  host_unlock();
  return LIBUSB_SUCCESS;
}

int libusb_handle_events_timeout(libusb_context *context, struct timeval *timeout) {
  return libusb_handle_events_timeout_completed(context, timeout, NULL);
}

int libusb_handle_events_completed(libusb_context *context, int *completed) {
  struct timeval timeout = {.tv_sec = (time_t)(DEFAULT_TIMEOUT_MS / 1e3)};
  return libusb_handle_events_timeout_completed(context, &timeout, completed);
}

int libusb_handle_events(libusb_context *context) { return libusb_handle_events_completed(context, NULL); }

void libusb_interrupt_event_handler(libusb_context *context) {
  host_lock();
  context = host_context(context);
  context->interrupted = true;
  context->wakeups++;
  host_wake_all();
  host_unlock();
}
