/* Takes devices off the bus, and with that off the air. */
#ifndef SASS_USB_POWER_H
#define SASS_USB_POWER_H

#include "bus.h"

void device_unplug(usb_device *device);
SASS_EXPORT void usb_bus_unplug(usb_bus *bus, int index);
SASS_EXPORT void usb_bus_close(usb_bus *bus);

#endif
