#ifndef SASS_MODEM_FADE_TRACKER_H
#define SASS_MODEM_FADE_TRACKER_H

/* The careful way to read a burst: follows every tap through fades, and equalises the echoes. */
#include "waveforms/gmsk/course.h"
#include "waveforms/gmsk/echoes.h"

typedef struct {
  /* Variances added in a step: to the gain's slope, as a share of the mean power, and to its phase. */
  double slope_wander, phase_wander;
  /* Whether to move taps that seem a symbol off. That saves a weak burst, and can mislead in a strong one. */
  bool realigns;
} agility;

typedef struct {
  echo_fit start;
  double mean_power;
  agility pace;
  /* The signs from the preamble's first on, as far as they are known. */
  const float *known;
  size_t known_count;
} fade_plan;

/*
 * Reads `count` symbols from the header's first on, rounded up to whole steps, as far as the samples reach.
 * After a deep fade all further soft bits may be inverted.
 */
void track_fades(baseband *samples, const fade_plan *plan, size_t count, soft_bit *soft_bits, course *seen);

#endif
