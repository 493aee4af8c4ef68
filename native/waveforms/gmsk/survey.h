#ifndef SASS_MODEM_SURVEY_H
#define SASS_MODEM_SURVEY_H

/* Measures the channel of a burst that has been decoded, so that a user can see why a link is poor. */
#include "waveforms/gmsk/course.h"

/* The rms spread of the paths' delays. `signs` are those sent, from the header's first on. */
double delay_spread_us(baseband *samples, const course *seen, const float *signs);
/* The Doppler shift at which Rayleigh fading would move the amplitude as fast. */
double fading_hz(const course *seen);

#endif
