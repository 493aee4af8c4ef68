#include "monotonic.h"

#include <time.h>

#ifdef __APPLE__
#define NODE_CLOCK CLOCK_MONOTONIC_RAW
#else
#define NODE_CLOCK CLOCK_MONOTONIC
#endif

static struct timespec to_timespec(double time_ms) {
  long long nanoseconds = (long long)(time_ms * 1e6) + 1;
  return (struct timespec){.tv_sec = (time_t)(nanoseconds / 1000000000),
                           .tv_nsec = (long)(nanoseconds % 1000000000)};
}

double monotonic_ms(void) {
  struct timespec now;
  clock_gettime(NODE_CLOCK, &now);
  return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

void monotonic_sleep_until(double time_ms) {
  for (double left_ms; (left_ms = time_ms - monotonic_ms()) > 0;) {
    struct timespec pause = to_timespec(left_ms);
    nanosleep(&pause, NULL);
  }
}

void monotonic_cond_init(pthread_cond_t *cond) {
  pthread_condattr_t attributes;
  pthread_condattr_init(&attributes);
#ifndef __APPLE__
  pthread_condattr_setclock(&attributes, NODE_CLOCK);
#endif
  pthread_cond_init(cond, &attributes);
  pthread_condattr_destroy(&attributes);
}

bool monotonic_cond_wait(pthread_cond_t *cond, pthread_mutex_t *lock, double deadline_ms) {
  double left_ms = deadline_ms - monotonic_ms();
  if (!(left_ms > 0)) return false;
#ifdef __APPLE__
  struct timespec timeout = to_timespec(left_ms);
  pthread_cond_timedwait_relative_np(cond, lock, &timeout);
#else
  struct timespec deadline = to_timespec(deadline_ms);
  pthread_cond_timedwait(cond, lock, &deadline);
#endif
  return true;
}
