/* A bus with one claimed radio, for tests that speak to the stand-in as a driver library would. */
#ifndef USB_RIG_H
#define USB_RIG_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "air/usb/host.h"
#include "check.h"

enum { VENDOR_OUT = 0x40, VENDOR_IN = 0xc0, HACKRF_MODE = 1 };

static char rig_folder[] = "/tmp/sassd-test-XXXXXX", bus_path[64], air_path[64];
static usb_bus *bus;
static usb_device *device;
static libusb_context *context;
static libusb_device_handle *handle;

static inline void rig_remove(void) {
  unlink(bus_path);
  unlink(air_path);
  rmdir(rig_folder);
}

static inline libusb_device_handle *rig_open_handle(void) {
  libusb_device **list;
  libusb_device_handle *opened;
  CHECK(libusb_get_device_list(context, &list) == 1);
  CHECK(libusb_open(list[0], &opened) == 0);
  libusb_free_device_list(list, 1);
  return opened;
}

static inline void rig_start(int model) {
  CHECK(mkdtemp(rig_folder) != NULL);
  snprintf(bus_path, sizeof bus_path, "%s/bus", rig_folder);
  snprintf(air_path, sizeof air_path, "%s/air", rig_folder);
  atexit(rig_remove);
  setenv("SASS_USB_BUS", bus_path, 1);
  CHECK((bus = usb_bus_open(bus_path, air_path)) != NULL);
  device = &bus->devices[usb_bus_add(bus, "00000000000000000000000000c0ffee", "radio")];
  device_set(device, USB_model, model);
  device_set(device, USB_firmwareApi, 0x0106);
  device_set(device, USB_plugged, 1);
  CHECK(libusb_init(&context) == 0);
  handle = rig_open_handle();
  CHECK(libusb_claim_interface(handle, 0) == 0);
}

static inline int rig_end(void) {
  libusb_close(handle);
  libusb_exit(context);
  usb_bus_close(bus);
  return 0;
}

static inline int command(int request, int value) {
  return libusb_control_transfer(handle, VENDOR_OUT, (uint8_t)request, (uint16_t)value, 0, NULL, 0, 0);
}

static inline void count_callback(struct libusb_transfer *transfer) { ++*(int *)transfer->user_data; }

/* Its buffer is freed with it. `*callbacks` counts its completions. */
static inline struct libusb_transfer *new_transfer(int endpoint, int length, int fill, int *callbacks) {
  struct libusb_transfer *transfer = libusb_alloc_transfer(0);
  uint8_t *buffer = memset(malloc((size_t)length), fill, (size_t)length);
  libusb_fill_bulk_transfer(transfer, handle, (uint8_t)endpoint, buffer, length, count_callback, callbacks, 0);
  transfer->flags = LIBUSB_TRANSFER_FREE_BUFFER;
  return transfer;
}

static inline void handle_events_for(double duration_ms) {
  for (double until_ms = usb_now_ms() + duration_ms; usb_now_ms() < until_ms;) {
    libusb_handle_events_timeout(context, &(struct timeval){.tv_usec = 1000});
  }
}

static inline void await_callbacks(const int *callbacks, int count) {
  for (double until_ms = usb_now_ms() + 10e3; *callbacks < count; handle_events_for(0.1)) {
    CHECK(usb_now_ms() < until_ms);
  }
}

#endif
