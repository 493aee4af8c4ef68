/* The built-in environments. src/air/environment.ts lists their names in the same order. */
#include <math.h>

#include "air.h"

typedef struct {
  const char *name;
  double speed_kmh;
  uint32_t path_count;
  double delays_us[SASS_AIR_MAX_PATHS];
  double powers_db[SASS_AIR_MAX_PATHS];
  /* Of the first path. */
  double direct_share;
} Profile;

static const Profile PROFILES[] = {
    {.name = "ideal"},
    {.name = "cable"},
    {"flat", 50, 1, {0}, {0}, 0},
    /* 3GPP's EPA, and a direct path with twice its power. */
    {"indoor", 3, 7, {0, 0.03, 0.07, 0.09, 0.11, 0.19, 0.41}, {8.6, -1, -2, -3, -8, -17.2, -20.8}, 0.862},
    /* COST 207's RA6, whose first path has a Rice factor of 4.9. */
    {"rural", 50, 6, {0, 0.1, 0.2, 0.3, 0.4, 0.5}, {0, -4, -8, -12, -16, -20}, 4.9 / 5.9},
    /* EVA. */
    {"suburban", 50, 9, {0, 0.03, 0.15, 0.31, 0.37, 0.71, 1.09, 1.73, 2.51},
     {0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9}, 0},
    /* TU6. */
    {"urban", 50, 6, {0, 0.2, 0.5, 1.6, 2.3, 5}, {-3, 0, -2, -6, -8, -10}, 0},
    /* ETU. */
    {"dense-urban", 50, 9, {0, 0.05, 0.12, 0.2, 0.23, 0.5, 1.6, 2.3, 5}, {-1, -1, -1, 0, 0, 0, -3, -5, -7}, 0},
    /* HT6. */
    {"hilly", 50, 6, {0, 0.1, 0.3, 0.5, 15, 17.2}, {0, -1.5, -4.5, -7.5, -8, -17.7}, 0},
};

static const SassAirEnvironment PERFECT_RADIOS = {
    .image_dbc = -INFINITY, .spur_db = -INFINITY, .spur_spacing_hz = 28.8e6, .saturation_db = INFINITY};

/* A linewidth of 1 Hz is -88 dBc/Hz at 10 kHz. A dongle's crystal runs at 28.8 MHz. */
static const SassAirEnvironment CHEAP_RADIOS = {
    .linewidth_hz = 1, .image_dbc = -40, .spur_db = -3, .spur_spacing_hz = 28.8e6, .warm_up_ppm = 2, .saturation_db = 3};

const char *sass_air_environment(int number, SassAirEnvironment *environment) {
  if (number < 0 || (size_t)number >= sizeof PROFILES / sizeof *PROFILES) return NULL;
  const Profile *profile = &PROFILES[number];
  *environment = number == 0 ? PERFECT_RADIOS : CHEAP_RADIOS;
  environment->speed_kmh = profile->speed_kmh;
  environment->path_count = profile->path_count;
  for (size_t path = 0; path < profile->path_count; path++) {
    double direct_share = path == 0 ? profile->direct_share : 0;
    environment->paths[path] = (SassAirPath){profile->delays_us[path], profile->powers_db[path], direct_share};
  }
  return profile->name;
}
