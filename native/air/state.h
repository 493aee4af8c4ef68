/*
 * The air's shared memory. Nothing in it is locked, so a process that is killed or stopped holds up nobody:
 * a writer reserves an entry atomically, clears its tag, fills it and sets the tag; a reader checks the tag
 * before and after it copies.
 */
#ifndef SASS_AIR_STATE_H
#define SASS_AIR_STATE_H

#include <stdatomic.h>
#include <stdbool.h>

#include "air.h"

/* Raise it whenever the layout or its meaning changes. Versions that differ cannot share an air. */
#define AIR_VERSION 1
#define AIR_PAGE_SAMPLES 32768
#define AIR_PAGES 192
#define AIR_PAGE_INDEX_BITS 24
/* In a page's tag: it holds the low bytes of 16-bit samples. A reader that ignores it hears their high bytes. */
#define AIR_LOW_BYTES (1u << (AIR_PAGE_INDEX_BITS - 1))

/* A full-scale signal sent without gain and received without extra loss. */
#define AIR_FULL_SCALE_LEVEL_DB 21.0
#define AIR_FULL_SCALE 128.0

typedef struct {
  char magic[16];
  uint32_t version;
  /* The monotonic clock starts again at each boot, so older times mean nothing. */
  char boot[44];
} AirHeader;

typedef struct {
  /* The entry's number plus one. */
  _Atomic uint64_t tag;
  SassAirTuning tuning;
  double start_ms;
  _Atomic double cut_ms;
  _Atomic uint64_t count;
  /* The span of samples that are not zero. */
  _Atomic uint64_t signal_first;
  _Atomic uint64_t signal_end;
  _Atomic double cycles_per_sample;
  /* Over the signal's span, with full scale at 1. */
  _Atomic double power;
  char transmitter[SASS_AIR_NAME_BYTES];
} AirEmission;

typedef struct {
  _Atomic uint64_t tag;
  SassAirTuning tuning;
  double start_ms;
  _Atomic double end_ms;
  int32_t pid;
  char transmitter[SASS_AIR_NAME_BYTES];
} AirPeriod;

typedef struct {
  /* Differs for each user that the slot has held; 0 while it holds none. */
  _Atomic uint64_t tag;
  _Atomic int32_t pid;
  SassAirUser user;
} AirUserSlot;

typedef struct {
  AirHeader header;
  _Atomic uint64_t emission_count;
  _Atomic uint64_t period_count;
  _Atomic uint64_t page_count;
  _Atomic uint64_t user_count;
  _Atomic uint64_t page_tags[AIR_PAGES];
  AirUserSlot users[SASS_AIR_MAX_USERS];
  AirEmission emissions[SASS_AIR_LOG_ENTRIES];
  AirPeriod periods[SASS_AIR_LOG_ENTRIES];
  /* One ring for all transmitters. */
  int8_t pages[AIR_PAGES][2 * AIR_PAGE_SAMPLES];
} AirState;

struct SassAir {
  AirState *state;
  int32_t pid;
  _Atomic bool owns_user[SASS_AIR_MAX_USERS];
};

static inline uint64_t air_page_tag(uint64_t emission_number, uint64_t page_index) {
  return ((emission_number + 1) << AIR_PAGE_INDEX_BITS) | (page_index & (AIR_LOW_BYTES - 1));
}

static inline double air_with_ppm(double nominal, double ppm) { return nominal * (1 + ppm * 1e-6); }

/* Whether what was just copied out of an entry is whole. */
static inline bool air_still_tagged(const _Atomic uint64_t *tag, uint64_t expected) {
  atomic_thread_fence(memory_order_acquire);
  return atomic_load(tag) == expected;
}

static inline void air_clear_tag(_Atomic uint64_t *tag) {
  atomic_store(tag, 0);
  atomic_thread_fence(memory_order_release);
}

bool air_process_lives(const SassAir *air, int32_t pid);

#endif
