/* Where a HackRF's oscillator really is, which on a Pro depends on the direction that it was tuned for. */
#ifndef SASS_USB_HACKRF_TUNER_H
#define SASS_USB_HACKRF_TUNER_H

#include "bus.h"

/* Tunes to the frequency last asked for, as the firmware does for this mode, and sets `frequencyHz`. */
void hackrf_apply_tuning(usb_device *device, int mode, double sample_rate_hz);

#endif
