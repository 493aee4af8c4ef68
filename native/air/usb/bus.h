/* The bus: a file that every process maps, holding what belongs to the devices and not to a program.
 * So a radio's state outlives a killed process, and one process can inject faults into another. */
#ifndef SASS_USB_BUS_H
#define SASS_USB_BUS_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#include "air/air.h"
#include "export.h"

/* All that TypeScript sets or reads is a named number. src/air/usb/device.ts gives the meanings. */
#define USB_PROPERTIES(X) \
  /* Build */ \
  X(model) X(isPro) X(firmwareApi) X(firmwareRelease) X(crystalPpm) X(pathLossDb) X(controlMs) \
  X(startDelayMs) X(environment) X(speedKmh) X(seed) \
  /* Faults */ \
  X(busy) X(noPermission) X(kernelDriver) X(kernelDriverStuck) X(pllUnlocked) X(stall) \
  X(stallUntilReopen) X(failControls) X(hangControl) X(freezeControl) X(onlyRequest) X(hangCancel) \
  X(loseFlush) X(failTransfers) X(failEveryNthTransfer) X(overrunMs) X(underrunMs) \
  X(stallRetunes) X(flushTimeoutMs) X(aliases) \
  /* State, which a loss of power clears from mode to testMode */ \
  X(plugged) X(claimedByPid) X(mode) X(frequencyHz) X(sampleRateHz) X(filterHz) X(amplifier) \
  X(biasTee) X(lnaGainDb) X(vgaGainDb) X(txGainDb) X(tunerGainDb) X(tunerAgc) X(digitalAgc) \
  X(correctionPpm) X(pllLocked) X(testMode) \
  /* Counts */ \
  X(opens) X(overruns) X(underruns) X(lostTailBytes) X(racedSettings) X(freedInFlight) X(stalledRetunes)

#define USB_PROPERTY_ID(name) USB_##name,
typedef enum { USB_PROPERTIES(USB_PROPERTY_ID) USB_PROPERTY_COUNT } usb_property;

/* Faults come from other processes, which cannot wake us; no wait is longer than this. */
#define FAULT_POLL_MS 20.0

enum { MODEL_HACKRF, MODEL_RTLSDR, MODEL_RTLSDR_V4, MODEL_RTLSDR_E4000 };
enum { MODE_OFF, MODE_RECEIVE, MODE_TRANSMIT };
enum { BUS_DEVICES = 16, BUS_HISTORY = 1 << 17 };

/* Registers and such, all zero at power-up. Only the process that has claimed the device uses them. */
typedef union {
  struct {
    double stopped_ms, asked_hz, applied_hz;
    /* How far a Pro's oscillator lies from the tuning. Its FPGA shifts that back, in receive mode only. */
    double offset_hz;
    bool stored_amplifier, stored_bias_tee;
    uint32_t tx_shortfall_limit, rx_shortfall_limit;
  } hackrf;
  struct {
    uint8_t demodulator[16][256], system[16], tuner[256], tuner_address, eeprom_address;
    bool endpoint_running, has_stalled;
    double last_request_ms;
  } rtl;
} usb_chips;

typedef struct {
  char serial[64], name_on_air[48];
  _Atomic double properties[USB_PROPERTY_COUNT];
  /* Counts unplugs. A handle from an earlier generation is dead, even after a replug. */
  _Atomic uint32_t generation;
  _Atomic double unplugged_ms;
  usb_chips chips;
  /* While this is up, receivers wait before they render the air past `writing_since_ms`. */
  _Atomic double writing_since_ms, writing_until_ms;
} usb_radio;

typedef struct {
  _Atomic uint64_t serial_number; /* Its place in the history plus one, written last. */
  double time_ms, value;
  uint16_t radio, property;
} usb_change;

typedef struct {
  char air_path[4096];
  _Atomic uint32_t radio_count;
  usb_radio radios[BUS_DEVICES];
  _Atomic uint64_t change_count;
  usb_change changes[BUS_HISTORY];
} usb_bus_file;

/* A radio as one process sees it. */
typedef struct {
  struct usb_bus *bus;
  usb_radio *radio;
  SassAirTransmitter *transmitter;
  SassAirReceiver *receiver;
  int index;
} usb_device;

typedef struct usb_bus {
  char path[4096];
  usb_bus_file *file;
  SassAir *air;
  usb_device devices[BUS_DEVICES];
} usb_bus;

double usb_now_ms(void);
double device_get(const usb_device *device, usb_property property);
/* Also enters a change in the history. */
void device_set(usb_device *device, usb_property property, double value);
void device_count(usb_device *device, usb_property property, double amount);
/* Uses up a fault that strikes a number of times. */
bool device_take_one(usb_device *device, usb_property property);
/* Uses up a fault that strikes once, and returns its size. */
double device_take_all(usb_device *device, usb_property property);
/* What the device's crystal multiplies every frequency by. */
double device_crystal(const usb_device *device);

/* With an air path this makes a new bus. NULL on failure. */
SASS_EXPORT usb_bus *usb_bus_open(const char *path, const char *air_path);
/* The index of a new, unplugged radio, or -1 if the bus is full. */
SASS_EXPORT int usb_bus_add(usb_bus *bus, const char *serial, const char *name_on_air);
/* NULL past the last property. */
SASS_EXPORT const char *usb_property_name(int property);
SASS_EXPORT double usb_bus_get(usb_bus *bus, int index, int property);
SASS_EXPORT void usb_bus_set(usb_bus *bus, int index, int property, double value);
/* Copies a radio's latest changes as triples of time, property and value, oldest first. Returns their number. */
SASS_EXPORT int usb_bus_history(usb_bus *bus, int index, double *triples, int capacity);

#endif
