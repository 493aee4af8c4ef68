/* The thread that sits in rtlsdr_read_async and fills a ring. */
#include <stdatomic.h>
#include <stdlib.h>

#include "monotonic.h"
#include "ring.h"

typedef void (*samples_callback)(unsigned char *bytes, uint32_t length, void *context);
typedef int (*read_async_function)(void *device, samples_callback callback, void *context, uint32_t buffer_count,
                                   uint32_t buffer_bytes);
typedef int (*cancel_async_function)(void *device);

typedef struct {
  read_async_function read_async;
  void *device;
  sample_ring *ring;
  uint32_t buffer_count;
  uint32_t buffer_bytes;
  pthread_t thread;
  atomic_bool has_returned;
} rtlsdr_reader;

enum { CANCEL_INTERVAL_MS = 2 };

static void on_samples(unsigned char *bytes, uint32_t length, void *ring) { ring_write(ring, bytes, length, true); }

static void *read_until_cancelled(void *context) {
  rtlsdr_reader *reader = context;
  /* The result says nothing: after an unplug it may be 0. */
  reader->read_async(reader->device, on_samples, reader->ring, reader->buffer_count, reader->buffer_bytes);
  ring_end(reader->ring);
  atomic_store(&reader->has_returned, true);
  return NULL;
}

SASS_EXPORT rtlsdr_reader *rtlsdr_reader_start(read_async_function read_async, void *device, sample_ring *ring,
                                               uint32_t buffer_count, uint32_t buffer_bytes) {
  rtlsdr_reader *reader = malloc(sizeof *reader);
  if (reader == NULL) return NULL;
  *reader = (rtlsdr_reader){.read_async = read_async,
                            .device = device,
                            .ring = ring,
                            .buffer_count = buffer_count,
                            .buffer_bytes = buffer_bytes};
  if (pthread_create(&reader->thread, NULL, read_until_cancelled, reader) == 0) return reader;
  free(reader);
  return NULL;
}

/* Ends the thread and frees the reader. A cancel does nothing before the stream runs, so it is repeated. */
SASS_EXPORT void rtlsdr_reader_stop(rtlsdr_reader *reader, cancel_async_function cancel_async) {
  bool is_cancelled = false;
  while (!is_cancelled && !atomic_load(&reader->has_returned)) {
    is_cancelled = cancel_async(reader->device) == 0;
    if (!is_cancelled) monotonic_sleep_until(monotonic_ms() + CANCEL_INTERVAL_MS);
  }
  pthread_join(reader->thread, NULL);
  free(reader);
}
