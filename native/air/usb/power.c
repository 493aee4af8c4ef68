#include "power.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "antenna.h"

void device_unplug(usb_device *device) {
  if (!device_get(device, USB_plugged)) return;
  device_set(device, USB_plugged, 0);
  device->radio->unplugged_ms = usb_now_ms();
  device->radio->generation++;
  if (device_get(device, USB_mode) == MODE_TRANSMIT) antenna_silence(device, device->radio->unplugged_ms);
  for (int property = USB_claimedByPid; property <= USB_testMode; property++) device_set(device, property, 0);
  device_set(device, USB_stallUntilReopen, 0);
  memset(&device->radio->chips, 0, sizeof device->radio->chips);
}

void usb_bus_unplug(usb_bus *bus, int index) { device_unplug(&bus->devices[index]); }

void usb_bus_close(usb_bus *bus) {
  antennas_close(bus);
  munmap(bus->file, sizeof *bus->file);
  free(bus);
}
