/* Primary users as one receiver hears them. */
#ifndef SASS_AIR_USERS_H
#define SASS_AIR_USERS_H

#include "fading.h"
#include "state.h"

/* A receiver's copy of one of the air's user slots. Starts as zeros. */
typedef struct {
  uint64_t tag;
  bool is_heard;
  bool has_replay_file;
  int replay_file;
  SassAirPeriodSearch search;
  SassAirUser user;
} AirHeardUser;

/* Brings the copy up to date, and says whether the receiver of this name hears a user in that slot. */
bool air_user_refresh(AirHeardUser *heard, const SassAir *air, size_t index, const char *receiver_name);
void air_user_release(AirHeardUser *heard);
/* `amplitude` is that of a signal at 0 dB. */
void air_add_user(AirFading *fading, const AirChunk *chunk, AirHeardUser *heard, double amplitude);

#endif
