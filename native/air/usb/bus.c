#include "bus.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

double usb_now_ms(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}

static void record(usb_device *device, usb_property property, double value) {
  usb_bus_file *file = device->bus->file;
  uint64_t place = atomic_fetch_add(&file->change_count, 1);
  usb_change *change = &file->changes[place % BUS_HISTORY];
  change->serial_number = 0;
  change->time_ms = usb_now_ms();
  change->value = value;
  change->radio = (uint16_t)device->index;
  change->property = (uint16_t)property;
  change->serial_number = place + 1;
}

double device_get(const usb_device *device, usb_property property) {
  return device->radio->properties[property];
}

void device_set(usb_device *device, usb_property property, double value) {
  if (atomic_exchange(&device->radio->properties[property], value) != value) record(device, property, value);
}

void device_count(usb_device *device, usb_property property, double amount) {
  device_set(device, property, device_get(device, property) + amount);
}

bool device_take_one(usb_device *device, usb_property property) {
  double left = device_get(device, property);
  while (left >= 1) {
    if (atomic_compare_exchange_weak(&device->radio->properties[property], &left, left - 1)) return true;
  }
  return false;
}

double device_take_all(usb_device *device, usb_property property) {
  return atomic_exchange(&device->radio->properties[property], 0);
}

double device_crystal(const usb_device *device) { return 1 + device_get(device, USB_crystalPpm) * 1e-6; }

static usb_bus_file *map_file(const char *path, bool create) {
  int descriptor = open(path, O_RDWR | O_CLOEXEC | (create ? O_CREAT | O_EXCL : 0), 0600);
  if (descriptor < 0) return NULL;
  const off_t size = sizeof(usb_bus_file);
  bool sized = create ? ftruncate(descriptor, size) == 0 : lseek(descriptor, 0, SEEK_END) == size;
  void *file = sized ? mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0) : MAP_FAILED;
  close(descriptor);
  return file == MAP_FAILED ? NULL : file;
}

usb_bus *usb_bus_open(const char *path, const char *air_path) {
  usb_bus *bus = calloc(1, sizeof *bus);
  if (bus == NULL) return NULL;
  bus->file = map_file(path, air_path != NULL);
  if (bus->file == NULL) {
    free(bus);
    return NULL;
  }
  snprintf(bus->path, sizeof bus->path, "%s", path);
  if (air_path != NULL) snprintf(bus->file->air_path, sizeof bus->file->air_path, "%s", air_path);
  for (int index = 0; index < BUS_DEVICES; index++) {
    bus->devices[index] = (usb_device){.bus = bus, .radio = &bus->file->radios[index], .index = index};
  }
  return bus;
}

int usb_bus_add(usb_bus *bus, const char *serial, const char *name_on_air) {
  uint32_t index = bus->file->radio_count;
  if (index == BUS_DEVICES) return -1;
  usb_radio *radio = &bus->file->radios[index];
  snprintf(radio->serial, sizeof radio->serial, "%s", serial);
  snprintf(radio->name_on_air, sizeof radio->name_on_air, "%s", name_on_air);
  bus->file->radio_count = index + 1;
  return (int)index;
}

const char *usb_property_name(int property) {
#define USB_PROPERTY_NAME(name) #name,
  static const char *const names[] = {USB_PROPERTIES(USB_PROPERTY_NAME)};
  return property >= 0 && property < USB_PROPERTY_COUNT ? names[property] : NULL;
}

double usb_bus_get(usb_bus *bus, int index, int property) { return device_get(&bus->devices[index], property); }

void usb_bus_set(usb_bus *bus, int index, int property, double value) {
  device_set(&bus->devices[index], property, value);
}

int usb_bus_history(usb_bus *bus, int index, double *triples, int capacity) {
  uint64_t end = bus->file->change_count;
  uint64_t kept = capacity < BUS_HISTORY ? (uint64_t)capacity : BUS_HISTORY;
  int count = 0;
  for (uint64_t place = end > kept ? end - kept : 0; place < end; place++) {
    const usb_change *change = &bus->file->changes[place % BUS_HISTORY];
    if (change->serial_number != place + 1 || change->radio != index) continue;
    triples[3 * count] = change->time_ms;
    triples[3 * count + 1] = change->property;
    triples[3 * count + 2] = change->value;
    count++;
  }
  return count;
}
