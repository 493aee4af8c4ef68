#include "antenna.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "air/state.h"

/* A writer that takes longer than this has been stopped or killed. */
static const double LONGEST_WRITE_MS = 100;
/* A transfer submitted this soon after the last belongs to the same series. */
static const double SERIES_GAP_MS = 0.5;
static const struct timespec WRITER_POLL = {.tv_nsec = 200000};

static SassAirReceiver *open_receiver(const usb_device *device) {
  uint64_t given = (uint64_t)device_get(device, USB_seed);
  uint64_t seed = given != 0 ? given : (uint64_t)getpid() << 32 ^ (uint64_t)usb_now_ms();
  SassAirReceiver *receiver =
      sass_air_receiver_open(device->bus->air, device->radio->name_on_air, seed * BUS_DEVICES + (uint64_t)device->index);
  SassAirEnvironment environment;
  if (receiver != NULL && sass_air_environment((int)device_get(device, USB_environment), &environment) != NULL) {
    /* A negative speed stands for the environment's own. */
    if (device_get(device, USB_speedKmh) >= 0) environment.speed_kmh = device_get(device, USB_speedKmh);
    sass_air_receiver_place(receiver, &environment);
  }
  return receiver;
}

bool antenna_open(usb_device *device) {
  usb_bus *bus = device->bus;
  char error[SASS_AIR_TEXT_BYTES];
  if (bus->air == NULL && (bus->air = sass_air_open(bus->file->air_path, error, sizeof error)) == NULL) {
    fprintf(stderr, "The libusb stand-in cannot join the mock air: %s\n", error);
    return false;
  }
  const char *name = device->radio->name_on_air;
  if (device->receiver == NULL) device->receiver = open_receiver(device);
  if (device->transmitter == NULL) device->transmitter = sass_air_transmitter_open(bus->air, name);
  return device->receiver != NULL && device->transmitter != NULL;
}

void antennas_close(usb_bus *bus) {
  for (usb_device *device = bus->devices; device < bus->devices + BUS_DEVICES; device++) {
    if (device->receiver != NULL) sass_air_receiver_close(device->receiver);
    if (device->transmitter != NULL) sass_air_transmitter_close(device->transmitter);
  }
  if (bus->air != NULL) sass_air_close(bus->air);
}

void antenna_silence(usb_device *device, double time_ms) {
  if (!antenna_open(device)) return;
  AirState *air = device->bus->air->state;
  const char *name = device->radio->name_on_air;
  for (size_t index = 0; index < air->emission_count && index < SASS_AIR_LOG_ENTRIES; index++) {
    AirEmission *emission = &air->emissions[index];
    if (emission->cut_ms > time_ms && strcmp(emission->transmitter, name) == 0) emission->cut_ms = time_ms;
  }
  for (size_t index = 0; index < air->period_count && index < SASS_AIR_LOG_ENTRIES; index++) {
    AirPeriod *period = &air->periods[index];
    if (period->end_ms > time_ms && strcmp(period->transmitter, name) == 0) {
      period->end_ms = fmax(time_ms, period->start_ms);
    }
  }
}

double antenna_begin_writing(usb_device *device, double *own_time_ms) {
  usb_radio *radio = device->radio;
  double asked_ms = usb_now_ms();
  if (asked_ms > radio->writing_until_ms) {
    *own_time_ms = 0;
    radio->writing_since_ms = asked_ms;
  }
  radio->writing_until_ms = asked_ms + LONGEST_WRITE_MS;
  /* Read again: only from here on are receivers sure to wait. */
  return usb_now_ms() - *own_time_ms;
}

void antenna_end_writing(usb_device *device, double acted_ms, double *own_time_ms) {
  double now_ms = usb_now_ms();
  *own_time_ms = fmin(now_ms - acted_ms, LONGEST_WRITE_MS);
  device->radio->writing_until_ms = now_ms + SERIES_GAP_MS;
}

void antenna_await_writers(const usb_device *listener, double until_ms) {
  const usb_bus_file *file = listener->bus->file;
  for (const usb_radio *radio = file->radios; radio < file->radios + file->radio_count; radio++) {
    if (radio == listener->radio) continue;
    while (usb_now_ms() < radio->writing_until_ms && radio->writing_since_ms < until_ms) {
      nanosleep(&WRITER_POLL, NULL);
    }
  }
}
