/* What the host does outside JavaScript: it reads the sample stream, hears the drivers' log, and minds its parent. */
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "link.h"
#include "radios/monotonic.h"

/* SoapySDR's numbers. Its headers are not needed to build this. */
enum { SOAPY_TIMEOUT = -1, SOAPY_HAS_TIME = 4, SOAPY_LOG_ERROR = 3, SOAPY_LOG_WARNING = 4 };
typedef int read_stream_call(void *device, void *stream, void *const *buffers, size_t count, int *flags,
                             long long *time_ns, long timeout_us);

/* ---- Reading ---- */

typedef struct {
  read_stream_call *read_stream;
  void *device, *stream;
  size_t packet_samples;
  /* 128 for 8-bit samples. Wider ones are brought to 32768. */
  int full_scale;
  long timeout_us;
  /* Stamps count from here, since a double cannot hold the nanoseconds of a date. */
  long long epoch_ns;
} reader_plan;

static struct {
  soapy_link *link;
  reader_plan plan;
  pthread_t thread;
  _Atomic bool is_running;
} reader;

static void widen(int16_t *values, size_t count, int factor) {
  for (size_t index = 0; index < count; index++) {
    int value = values[index] * factor;
    values[index] = value > INT16_MAX ? INT16_MAX : value < INT16_MIN ? INT16_MIN : value;
  }
}

static void *read_packets(void *unused) {
  soapy_link *link = reader.link;
  const reader_plan *plan = &reader.plan;
  int factor = plan->full_scale == 128 ? 1 : 32768 / plan->full_scale;
  link_packet packet = {0};
  while (reader.is_running) {
    size_t slot = link->packet_count % link->slot_count;
    void *samples = link->slots + slot * link->slot_bytes;
    int flags = 0;
    long long time_ns = 0;
    double called_ms = monotonic_ms();
    int count = plan->read_stream(plan->device, plan->stream, &samples, plan->packet_samples, &flags, &time_ns,
                                  plan->timeout_us);
    link->returned_ms = packet.arrival_ms = monotonic_ms();
    if (count <= 0) {
      if (count < SOAPY_TIMEOUT) packet.is_after_loss = true, link->error_code = count;
      /* A failing driver may return at once, again and again. */
      monotonic_sleep_until(called_ms + 0.5);
      continue;
    }
    if (factor > 1) widen(samples, 2 * (size_t)count, factor);
    packet.count = count;
    packet.stamp_ms = flags & SOAPY_HAS_TIME ? (double)(time_ns - plan->epoch_ns) / 1e6 : NAN;
    link->packets[slot] = packet;
    link->packet_count++;
    link->error_code = 0;
    packet.first_sample += count;
    packet.is_after_loss = false;
  }
  return unused;
}

/* Every plan of one host must have the same size of packet. */
SASS_EXPORT bool host_start_reading(soapy_link *link, const reader_plan *plan) {
  link->sample_bytes = plan->full_scale == 128 ? 2 : 4;
  link->slot_bytes = plan->packet_samples * link->sample_bytes;
  size_t fitting = LINK_PACKET_BYTES / link->slot_bytes;
  link->slot_count = fitting < LINK_PACKETS ? fitting : LINK_PACKETS;
  link->returned_ms = monotonic_ms();
  reader.link = link;
  reader.plan = *plan;
  reader.is_running = true;
  if (pthread_create(&reader.thread, NULL, read_packets, NULL) != 0) reader.is_running = false;
  return reader.is_running;
}

SASS_EXPORT void host_stop_reading(void) {
  if (atomic_exchange(&reader.is_running, false)) pthread_join(reader.thread, NULL);
}

/* ---- The log ---- */

static _Thread_local char logged_error[256];
static _Thread_local bool has_logged_error;

static void hear_log(int level, const char *message) {
  if (level <= SOAPY_LOG_WARNING) fprintf(stderr, "%s\n", message);
  if (level > SOAPY_LOG_ERROR || has_logged_error) return;
  snprintf(logged_error, sizeof logged_error, "%s", message);
  has_logged_error = true;
}

typedef void log_handler(int, const char *);
SASS_EXPORT log_handler *host_log_handler(void) { return hear_log; }

/* Some drivers log a failure and return success. The first on this thread since the last call, or NULL. */
SASS_EXPORT const char *host_take_logged_error(void) {
  bool has_error = has_logged_error;
  has_logged_error = false;
  return has_error ? logged_error : NULL;
}

/* ---- Minding the parent ---- */

static const double PARENT_POLL_MS = 50;
static const double TIME_TO_CLOSE_MS = 3000;
static pid_t parent;

static void *outlast_parent(void *link) {
  while (getppid() == parent) monotonic_sleep_until(monotonic_ms() + PARENT_POLL_MS);
  link_cancel(link);
  monotonic_sleep_until(monotonic_ms() + TIME_TO_CLOSE_MS);
  raise(SIGKILL);
  return NULL;
}

/* If the parent dies, any burst ends. A driver that then hangs does not get to keep the device. */
SASS_EXPORT void host_mind_parent(soapy_link *link, int parent_pid) {
  pthread_t thread;
  parent = parent_pid;
  if (pthread_create(&thread, NULL, outlast_parent, link) == 0) pthread_detach(thread);
}
