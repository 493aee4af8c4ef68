#ifndef SASS_STREAM_MONOTONIC_H
#define SASS_STREAM_MONOTONIC_H

#include <pthread.h>
#include <stdbool.h>

/* Milliseconds on the clock behind Node's process.hrtime. */
double monotonic_ms(void);

void monotonic_sleep_until(double time_ms);

/* Makes a condition variable whose timeouts a step of the wall clock does not move. */
void monotonic_cond_init(pthread_cond_t *cond);

/* One wait, which may end early. False, without waiting, once the deadline has passed. */
bool monotonic_cond_wait(pthread_cond_t *cond, pthread_mutex_t *lock, double deadline_ms);

#endif
