#include "waveforms/gmsk/pulse.h"

#include <math.h>

#define BANDWIDTH_TIME 0.4

/* The second integral of the Gaussian filter's impulse response. */
static double smoothed_ramp(double time) {
  double deviation = sqrt(M_LN2) / (2 * M_PI * BANDWIDTH_TIME), scaled = time / (deviation * M_SQRT2);
  return time * (1 + erf(scaled)) / 2 + deviation * exp(-scaled * scaled) / sqrt(2 * M_PI);
}

double phase_pulse(double time) { return smoothed_ramp(time + 0.5) - smoothed_ramp(time - 0.5); }

double amplitude_pulse(double time) {
  double product = 1;
  for (double distance = 0.5; distance < 3; distance++) {
    product *= sin(M_PI_2 * phase_pulse(time + distance)) * cos(M_PI_2 * phase_pulse(time - distance));
  }
  return product;
}
