/* Contexts, the list of devices and their descriptors. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host.h"

enum { STRING_MANUFACTURER = 1, STRING_PRODUCT, STRING_SERIAL };

static const struct {
  uint16_t vendor_id, product_id;
  const char *manufacturer, *product;
} IDENTITIES[] = {
    [MODEL_HACKRF] = {0x1d50, 0x6089, "Great Scott Gadgets", "HackRF One"},
    [MODEL_RTLSDR] = {0x0bda, 0x2838, "Realtek", "RTL2838UHIDIR"},
    [MODEL_RTLSDR_V4] = {0x0bda, 0x2838, "RTLSDRBlog", "Blog V4"},
    [MODEL_RTLSDR_E4000] = {0x0bda, 0x2838, "Realtek", "RTL2838UHIDIR"},
};

/* It lasts as long as the process: librtlsdr makes a new context for every question. */
static usb_bus *bus;
static libusb_context default_context;

libusb_context *host_context(libusb_context *context) { return context != NULL ? context : &default_context; }

int libusb_init(libusb_context **context) {
  const char *path = getenv("SASS_USB_BUS");
  host_lock();
  if (bus == NULL && path != NULL) bus = usb_bus_open(path, NULL);
  bool has_bus = bus != NULL;
  host_unlock();
  if (!has_bus) {
    fprintf(stderr, "The libusb stand-in has no radios: start this program with \"sassd usb-mock\".\n");
    return LIBUSB_ERROR_OTHER;
  }
  if (context != NULL && (*context = calloc(1, sizeof **context)) == NULL) return LIBUSB_ERROR_NO_MEM;
  libusb_context *made = host_context(context == NULL ? NULL : *context);
  for (int index = 0; index < BUS_DEVICES; index++) {
    made->ports[index] = (libusb_device){.context = made, .device = &bus->devices[index]};
  }
  return LIBUSB_SUCCESS;
}

void libusb_exit(libusb_context *context) { free(context); }

ssize_t libusb_get_device_list(libusb_context *context, libusb_device ***list) {
  *list = calloc(BUS_DEVICES + 1, sizeof **list);
  if (*list == NULL) return LIBUSB_ERROR_NO_MEM;
  ssize_t count = 0;
  for (int index = 0; index < BUS_DEVICES; index++) {
    libusb_device *port = &host_context(context)->ports[index];
    if (device_get(port->device, USB_plugged)) (*list)[count++] = port;
  }
  return count;
}

/* Devices live as long as their context, so there are no references to count. */
void libusb_free_device_list(libusb_device **list, int unreference) {
  (void)unreference;
  free(list);
}

libusb_device *libusb_ref_device(libusb_device *port) { return port; }
void libusb_unref_device(libusb_device *port) { (void)port; }

libusb_device *libusb_get_device(libusb_device_handle *handle) {
  return &handle->context->ports[handle->device->index];
}

/* Each radio has a bus to itself. */
uint8_t libusb_get_bus_number(libusb_device *port) { return (uint8_t)(port->device->index + 1); }

libusb_device *libusb_get_parent(libusb_device *port) {
  (void)port;
  return NULL;
}

int libusb_get_device_descriptor(libusb_device *port, struct libusb_device_descriptor *descriptor) {
  int model = (int)device_get(port->device, USB_model);
  *descriptor = (struct libusb_device_descriptor){
      .bLength = LIBUSB_DT_DEVICE_SIZE,
      .bDescriptorType = LIBUSB_DT_DEVICE,
      .bcdUSB = 0x0200,
      .bMaxPacketSize0 = 64,
      .idVendor = IDENTITIES[model].vendor_id,
      .idProduct = IDENTITIES[model].product_id,
      .bcdDevice = model == MODEL_HACKRF ? (uint16_t)device_get(port->device, USB_firmwareApi) : 0x0100,
      .iManufacturer = STRING_MANUFACTURER,
      .iProduct = STRING_PRODUCT,
      .iSerialNumber = STRING_SERIAL,
      .bNumConfigurations = 1,
  };
  return LIBUSB_SUCCESS;
}

int libusb_get_string_descriptor_ascii(libusb_device_handle *handle, uint8_t index, unsigned char *text,
                                       int capacity) {
  if (handle_is_gone(handle)) return LIBUSB_ERROR_NO_DEVICE;
  if (index == 0 || capacity < 1) return LIBUSB_ERROR_INVALID_PARAM;
  if (index > STRING_SERIAL) return LIBUSB_ERROR_PIPE;
  int model = (int)device_get(handle->device, USB_model);
  const char *product = device_get(handle->device, USB_isPro) ? "HackRF Pro" : IDENTITIES[model].product;
  const char *strings[] = {IDENTITIES[model].manufacturer, product, handle->device->radio->serial};
  snprintf((char *)text, (size_t)capacity, "%s", strings[index - 1]);
  return (int)strlen((char *)text);
}

int libusb_get_active_config_descriptor(libusb_device *port, struct libusb_config_descriptor **descriptor) {
  static const struct libusb_interface_descriptor setting = {.bInterfaceClass = LIBUSB_CLASS_VENDOR_SPEC};
  static const struct libusb_interface interface = {.altsetting = &setting, .num_altsetting = 1};
  if (!device_get(port->device, USB_plugged)) return LIBUSB_ERROR_NO_DEVICE;
  *descriptor = calloc(1, sizeof **descriptor);
  if (*descriptor == NULL) return LIBUSB_ERROR_NO_MEM;
  (*descriptor)->bNumInterfaces = 1;
  (*descriptor)->bConfigurationValue = 1;
  (*descriptor)->interface = &interface;
  return LIBUSB_SUCCESS;
}

void libusb_free_config_descriptor(struct libusb_config_descriptor *descriptor) { free(descriptor); }
