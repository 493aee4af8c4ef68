/* A HackRF's analogue filter, whose skirt lets signals from beyond half the sample rate fold into the band. */
#ifndef SASS_USB_BASEBAND_FILTER_H
#define SASS_USB_BASEBAND_FILTER_H

#include <stddef.h>

#include "bus.h"

/* Renders the air at twice the rate, filters it by the device's `filterHz`, and keeps every other sample. */
void render_with_aliases(usb_device *device, SassAirTuning tuning, double start_ms, int8_t *samples, size_t count);

#endif
