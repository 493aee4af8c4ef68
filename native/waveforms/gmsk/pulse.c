#include "waveforms/gmsk/pulse.h"

#include <math.h>

#define BANDWIDTH_TIME 0.4
#define ROLL_OFF 0.6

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

double white_pulse(double time) {
  if (fabs(time) > WHITE_PULSE_REACH) return 0;
  /* The formula is 0 / 0 at three points, and this keeps off them. */
  time = fabs(time) + 1e-7;
  double scaled = 4 * ROLL_OFF * time, angle = M_PI * time;
  return (sin(angle * (1 - ROLL_OFF)) + scaled * cos(angle * (1 + ROLL_OFF))) / (angle * (1 - scaled * scaled));
}
