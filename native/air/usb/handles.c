/* Opening and claiming a device. */
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "antenna.h"
#include "host.h"

bool handle_is_gone(const usb_handle *handle) { return handle->generation != handle->device->radio->generation; }

int libusb_open(libusb_device *port, libusb_device_handle **opened) {
  usb_device *device = port->device;
  uint32_t generation = device->radio->generation;
  if (!device_get(device, USB_plugged)) return LIBUSB_ERROR_NO_DEVICE;
  if (device_get(device, USB_noPermission)) return LIBUSB_ERROR_ACCESS;
  usb_handle *handle = calloc(1, sizeof *handle);
  if (handle == NULL) return LIBUSB_ERROR_NO_MEM;
  handle->context = port->context;
  handle->device = handle->rx.device = handle->tx.device = device;
  handle->generation = generation;
  handle->claim_descriptor = -1;
  host_lock();
  handle->next = port->context->handles;
  port->context->handles = handle;
  host_unlock();
  *opened = handle;
  return LIBUSB_SUCCESS;
}

libusb_device_handle *libusb_open_device_with_vid_pid(libusb_context *context, uint16_t vendor_id,
                                                      uint16_t product_id) {
  for (int index = 0; index < BUS_DEVICES; index++) {
    libusb_device *port = &host_context(context)->ports[index];
    struct libusb_device_descriptor descriptor;
    libusb_get_device_descriptor(port, &descriptor);
    if (!device_get(port->device, USB_plugged)) continue;
    if (descriptor.idVendor != vendor_id || descriptor.idProduct != product_id) continue;
    /* Like libusb, this tries the first match only. */
    libusb_device_handle *handle;
    return libusb_open(port, &handle) == LIBUSB_SUCCESS ? handle : NULL;
  }
  return NULL;
}

static int claim(usb_handle *handle) {
  usb_device *device = handle->device;
  if (handle_is_gone(handle)) return LIBUSB_ERROR_NO_DEVICE;
  if (handle->claim_descriptor >= 0) return LIBUSB_SUCCESS;
  if (device_get(device, USB_busy) || device_get(device, USB_kernelDriver)) return LIBUSB_ERROR_BUSY;
  if (!antenna_open(device)) return LIBUSB_ERROR_IO;
  int descriptor = open(device->bus->path, O_RDWR | O_CLOEXEC);
  if (descriptor < 0) return LIBUSB_ERROR_IO;
  /* A byte for each generation, so that a handle left over from before a replug is in nobody's way. */
  struct flock lock = {
      .l_type = F_WRLCK, .l_start = (off_t)handle->generation * BUS_DEVICES + device->index, .l_len = 1};
  if (fcntl(descriptor, F_OFD_SETLK, &lock) != 0) {
    close(descriptor);
    return LIBUSB_ERROR_BUSY;
  }
  handle->claim_descriptor = descriptor;
  device_set(device, USB_claimedByPid, getpid());
  device_set(device, USB_stallUntilReopen, 0);
  device_count(device, USB_opens, 1);
  return LIBUSB_SUCCESS;
}

int libusb_claim_interface(libusb_device_handle *handle, int interface) {
  if (interface != 0) return LIBUSB_ERROR_NOT_FOUND;
  host_lock();
  int result = claim(handle);
  host_unlock();
  return result;
}

int libusb_release_interface(libusb_device_handle *handle, int interface) {
  if (interface != 0 || handle->claim_descriptor < 0) return LIBUSB_ERROR_NOT_FOUND;
  host_lock();
  bool gone = handle_is_gone(handle);
  if (!gone) device_set(handle->device, USB_claimedByPid, 0);
  close(handle->claim_descriptor);
  handle->claim_descriptor = -1;
  host_unlock();
  return gone ? LIBUSB_ERROR_NO_DEVICE : LIBUSB_SUCCESS;
}

void libusb_close(libusb_device_handle *handle) {
  if (handle == NULL) return;
  libusb_release_interface(handle, 0);
  libusb_context *context = handle->context;
  host_lock();
  while (context->delivering != NULL && !host_in_callback()) host_wait(INFINITY);
  if (handle_is_gone(handle)) tx_stream_lose_power(&handle->tx);
  handle_drop_transfers(handle);
  usb_handle **link = &context->handles;
  while (*link != handle) link = &(*link)->next;
  *link = handle->next;
  context->wakeups++;
  host_wake_all();
  host_unlock();
  tx_stream_free(&handle->tx);
  free(handle);
}

static int presence(const usb_handle *handle) {
  return handle_is_gone(handle) ? LIBUSB_ERROR_NO_DEVICE : LIBUSB_SUCCESS;
}

int libusb_get_configuration(libusb_device_handle *handle, int *configuration) {
  *configuration = 1;
  return presence(handle);
}

int libusb_set_configuration(libusb_device_handle *handle, int configuration) {
  return configuration == 1 ? presence(handle) : LIBUSB_ERROR_NOT_FOUND;
}

int libusb_reset_device(libusb_device_handle *handle) {
  return handle_is_gone(handle) ? LIBUSB_ERROR_NOT_FOUND : LIBUSB_SUCCESS;
}

int libusb_kernel_driver_active(libusb_device_handle *handle, int interface) {
  if (handle_is_gone(handle)) return LIBUSB_ERROR_NO_DEVICE;
  return interface == 0 && device_get(handle->device, USB_kernelDriver);
}

int libusb_detach_kernel_driver(libusb_device_handle *handle, int interface) {
  int active = libusb_kernel_driver_active(handle, interface);
  if (active != 1) return active < 0 ? active : LIBUSB_ERROR_NOT_FOUND;
  if (device_get(handle->device, USB_kernelDriverStuck)) return LIBUSB_ERROR_OTHER;
  device_set(handle->device, USB_kernelDriver, 0);
  return LIBUSB_SUCCESS;
}

int libusb_attach_kernel_driver(libusb_device_handle *handle, int interface) {
  if (handle_is_gone(handle)) return LIBUSB_ERROR_NO_DEVICE;
  if (interface != 0) return LIBUSB_ERROR_NOT_FOUND;
  if (handle->claim_descriptor >= 0) return LIBUSB_ERROR_BUSY;
  device_set(handle->device, USB_kernelDriver, 1);
  return LIBUSB_SUCCESS;
}

unsigned char *libusb_dev_mem_alloc(libusb_device_handle *handle, size_t bytes) {
  return handle_is_gone(handle) ? NULL : calloc(1, bytes);
}

int libusb_dev_mem_free(libusb_device_handle *handle, unsigned char *memory, size_t bytes) {
  (void)handle;
  (void)bytes;
  free(memory);
  return LIBUSB_SUCCESS;
}
