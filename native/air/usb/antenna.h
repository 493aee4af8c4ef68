/* Where a device meets the mock air. */
#ifndef SASS_USB_ANTENNA_H
#define SASS_USB_ANTENNA_H

#include "bus.h"

/* Joins the air, if this process has not yet done so for the device. Says why not on standard error. */
bool antenna_open(usb_device *device);
void antennas_close(usb_bus *bus);
/* Ends the device's carrier and all its emissions, whichever process began them. */
void antenna_silence(usb_device *device, double time_ms);

/* A transmitter may lose the processor between reading the clock and putting its samples on the air.
 * These two bracket that, and receivers on the bus wait for it. Returns the time at which to act: calls in
 * quick succession are not charged with the time that the earlier ones took. */
double antenna_begin_writing(usb_device *device, double *own_time_ms);
void antenna_end_writing(usb_device *device, double acted_ms, double *own_time_ms);
void antenna_await_writers(const usb_device *listener, double until_ms);

#endif
