#include "users.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#define REPLAY_READ_SAMPLES 2048

/* Drawn from the other end of the indices than the user's noise is. */
static double uniform(const SassAirUser *user, uint64_t draw) { return air_uniform(user->seed, ~draw); }

static SassAirBusyPeriod period_after_idling(const SassAirUser *user, uint64_t number, double idle_from_ms) {
  double start_ms = idle_from_ms - user->mean_idle_ms * log(uniform(user, number + 1));
  return (SassAirBusyPeriod){number, start_ms, start_ms + user->busy_ms};
}

/* In steady state: busy with the long-run probability, and then at any point of the period alike. */
static SassAirBusyPeriod first_period(const SassAirUser *user) {
  if (!(user->mean_idle_ms > 0)) return (SassAirBusyPeriod){0, user->start_ms, INFINITY};
  double remaining_ms = uniform(user, 0) * (user->busy_ms + user->mean_idle_ms);
  if (remaining_ms < user->busy_ms) return (SassAirBusyPeriod){0, user->start_ms, user->start_ms + remaining_ms};
  return period_after_idling(user, 0, user->start_ms);
}

static SassAirBusyPeriod next_period(const SassAirUser *user, SassAirBusyPeriod period) {
  return period_after_idling(user, period.number + 1, period.end_ms);
}

/* The first period that ends after this time. */
static SassAirBusyPeriod period_from(const SassAirUser *user, SassAirPeriodSearch *search, double from_ms) {
  if (!search->has_begun || from_ms < search->found_for_ms) search->period = first_period(user);
  while (search->period.end_ms <= from_ms) search->period = next_period(user, search->period);
  search->found_for_ms = from_ms;
  search->has_begun = true;
  return search->period;
}

size_t sass_air_user_periods(const SassAirUser *user, SassAirPeriodSearch *search, double from_ms, double until_ms,
                             double *periods_ms, size_t capacity) {
  size_t count = 0;
  if (from_ms >= user->end_ms) return 0;
  for (SassAirBusyPeriod period = period_from(user, search, from_ms);
       count < capacity && period.start_ms <= until_ms && period.start_ms < user->end_ms;
       period = next_period(user, period)) {
    periods_ms[2 * count] = period.start_ms;
    periods_ms[2 * count++ + 1] = fmin(period.end_ms, user->end_ms);
  }
  return count;
}

void air_user_release(AirHeardUser *heard) {
  if (heard->tag == 0) return;
  if (heard->has_replay_file) close(heard->replay_file);
  heard->has_replay_file = heard->is_heard = false;
  heard->tag = 0;
}

static void load(AirHeardUser *heard, const AirUserSlot *slot, uint64_t tag, const char *receiver_name) {
  SassAirUser *user = &heard->user;
  *user = slot->user;
  if (!air_still_tagged(&slot->tag, tag)) return;
  user->heard_by[SASS_AIR_TEXT_BYTES - 1] = user->replay_path[SASS_AIR_TEXT_BYTES - 1] = '\0';
  char listed[SASS_AIR_NAME_BYTES + 2];
  snprintf(listed, sizeof listed, "\n%s\n", receiver_name);
  heard->tag = tag;
  heard->is_heard = user->heard_by[0] == '\0' || strstr(user->heard_by, listed) != NULL;
  heard->search = (SassAirPeriodSearch){0};
  if (heard->is_heard && user->waveform == SASS_AIR_REPLAY) {
    heard->replay_file = open(user->replay_path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    heard->has_replay_file = heard->replay_file >= 0;
    heard->is_heard = heard->has_replay_file && user->replay_count > 0;
  }
}

bool air_user_refresh(AirHeardUser *heard, const SassAir *air, size_t index, const char *receiver_name) {
  const AirUserSlot *slot = &air->state->users[index];
  uint64_t tag = slot->tag;
  if (tag != heard->tag) {
    air_user_release(heard);
    if (tag != 0) load(heard, slot, tag, receiver_name);
  }
  return heard->is_heard && air_process_lives(air, slot->pid);
}

/* Its power is 1 once the resampler has cut it down to the passband. */
static void fetch_noise(const void *context, AirSignal output, uint64_t first, size_t count) {
  const AirHeardUser *heard = context;
  air_noise(output, count, heard->user.seed, first, (float)sqrt(0.5 / AIR_PASSBAND));
}

/* Read, not mapped, so that a long recording takes none of the process's memory. */
static void fetch_replay(const void *context, AirSignal output, uint64_t first, size_t count) {
  const AirHeardUser *heard = context;
  float samples[REPLAY_READ_SAMPLES][2];
  for (size_t done = 0; done < count;) {
    uint64_t position = (first + done) % heard->user.replay_count;
    size_t length = count - done < REPLAY_READ_SAMPLES ? count - done : REPLAY_READ_SAMPLES;
    if (length > heard->user.replay_count - position) length = (size_t)(heard->user.replay_count - position);
    size_t bytes = length * sizeof samples[0];
    if (pread(heard->replay_file, samples, bytes, (off_t)(position * sizeof samples[0])) != (ssize_t)bytes) {
      memset(samples, 0, bytes);
    }
    for (size_t index = 0; index < length; index++, done++) {
      output.re[done] = samples[index][0];
      output.im[done] = samples[index][1];
    }
  }
}

static int64_t sample_at(const AirSource *source, double time_ms) {
  return (int64_t)fmin(round((time_ms - source->start_ms) * 1e-3 * source->sample_rate_hz), 0x1p62);
}

void air_add_user(AirFading *fading, const AirChunk *chunk, AirHeardUser *heard, double amplitude) {
  const SassAirUser *user = &heard->user;
  bool is_replay = user->waveform == SASS_AIR_REPLAY;
  AirSource source = {
      .sample_rate_hz = is_replay ? user->bandwidth_hz : user->bandwidth_hz / AIR_PASSBAND,
      .centre_hz = user->centre_hz,
      .start_ms = user->start_ms,
      .amplitude = amplitude * air_from_db(user->level_db),
      .fetch = is_replay ? fetch_replay : fetch_noise,
      .context = heard,
  };
  double reach_ms = AIR_FILTER_SPAN * 1e3 / fmin(source.sample_rate_hz, chunk->sample_rate_hz);
  double from_ms = chunk->start_ms - reach_ms - fading->longest_delay_ms;
  double until_ms = fmin(chunk->start_ms + (double)chunk->count * 1e3 / chunk->sample_rate_hz + reach_ms,
                         user->end_ms);
  if (from_ms >= until_ms) return;

  uint64_t sender = air_hash(user->seed, (uint64_t)user->centre_hz);
  for (SassAirBusyPeriod period = period_from(user, &heard->search, from_ms); period.start_ms < until_ms;
       period = next_period(user, period)) {
    double end_ms = fmin(period.end_ms, user->end_ms);
    if (user->waveform == SASS_AIR_TONE) {
      air_add_faded_carrier(fading, sender, chunk, user->centre_hz, source.amplitude, period.start_ms, end_ms);
      continue;
    }
    source.first = sample_at(&source, period.start_ms);
    source.end = sample_at(&source, end_ms);
    air_add_faded_source(fading, sender, chunk, &source);
  }
}
