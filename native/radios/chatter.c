/*
 * librtlsdr and libusb print to the C stream `stderr`, and some faults show nowhere else. This swaps that
 * stream for one that keeps the text. Descriptor 2, which Node's logs use, is untouched.
 */
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "export.h"

enum { CHATTER_BYTES = 4096 };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static char text[CHATTER_BYTES];
static size_t text_length;

/* Moves out what was printed since the last call, and returns its length. */
SASS_EXPORT size_t chatter_take(char *output, size_t capacity) {
  pthread_mutex_lock(&lock);
  size_t length = text_length < capacity ? text_length : capacity;
  memcpy(output, text, length);
  text_length = 0;
  pthread_mutex_unlock(&lock);
  return length;
}

#if defined(__GLIBC__) || defined(__APPLE__)

static FILE *original_stream;
static pthread_t javascript_thread;

static ssize_t keep(void *cookie, const char *bytes, size_t length) {
  (void)cookie;
  /* No radio library is called on this thread, but Node reports its own fatal errors from it. */
  if (pthread_equal(pthread_self(), javascript_thread)) return write(STDERR_FILENO, bytes, length);
  pthread_mutex_lock(&lock);
  size_t kept = length < CHATTER_BYTES - text_length ? length : CHATTER_BYTES - text_length;
  memcpy(text + text_length, bytes, kept);
  text_length += kept;
  pthread_mutex_unlock(&lock);
  return (ssize_t)length;
}

#ifdef __APPLE__
static int keep_with_int(void *cookie, const char *bytes, int length) {
  return (int)keep(cookie, bytes, (size_t)length);
}
#define OPEN_KEEPING_STREAM() fwopen(NULL, keep_with_int)
#else
#define OPEN_KEEPING_STREAM() fopencookie(NULL, "w", (cookie_io_functions_t){.write = keep})
#endif

SASS_EXPORT void chatter_capture(void) {
  if (original_stream != NULL) return;
  FILE *stream = OPEN_KEEPING_STREAM();
  if (stream == NULL) return;
  setvbuf(stream, NULL, _IONBF, 0);
  javascript_thread = pthread_self();
  original_stream = stderr;
  stderr = stream;
}

/* The stream must not outlive the code behind it. */
__attribute__((destructor)) static void restore_stream(void) {
  if (original_stream != NULL) stderr = original_stream;
}

#else

/* In other C libraries, such as musl, `stderr` is a constant. */
SASS_EXPORT void chatter_capture(void) {}

#endif
