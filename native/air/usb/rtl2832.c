/* An RTL2832U dongle. The host only reads and writes registers; frequency, rate and gain follow from them. */
#include <string.h>

#include "e4000.h"
#include "host.h"
#include "r82xx.h"

/* wIndex holds the block in its high byte; for the demodulator, the page in its low nibble. */
enum { BLOCK_DEMODULATOR = 0, BLOCK_USB = 1, BLOCK_SYSTEM = 2, BLOCK_I2C = 6, WRITE_FLAG = 0x10 };
enum { ENDPOINT_CONTROL = 0x2148, SYSTEM_BASE = 0x3000, EEPROM_I2C_ADDRESS = 0xa0 };
/* System block */
enum { POWER = 0, GPIO_OUTPUT = 1, GPIO_ENABLE = 3, POWER_PLL_ON = 0x80 };
/* Demodulator, page 0 */
enum { SAMPLE_SOURCE = 0x19, SOURCE_COUNTER = 0x02, SOURCE_AGC = 0x20 };
/* Demodulator, page 1 */
enum { REPEATER = 0x01, REPEATER_ON = 0x08, IF_WORD = 0x19, CORRECTION = 0x3e, RATE_RATIO = 0x9f };
enum { STALL = LIBUSB_ERROR_PIPE, PACKET_BYTES = 512, LONGEST_I2C_WRITE = 8 };
/* The chip's own buffer is not documented, but is known to be small. */
enum { FIFO_BYTES = 4096 };

static const double HIGHEST_RATE_HZ = 3.3e6;
/* An unlocked oscillator is somewhere else, where nothing is on the air. */
static const double NOWHERE_HZ = -1e9;
/* On the hosts that stall retunes, it is the first request after such a rest that fails. */
static const double REST_MS = 20;

typedef struct {
  uint8_t i2c_address;
  double (*oscillator_hz)(const uint8_t *registers);
  bool (*can_lock)(const uint8_t *registers);
  bool (*has_automatic_gain)(const uint8_t *registers);
  double (*gain_db)(const uint8_t *registers);
} tuner_chip;

static const tuner_chip TUNERS[] = {
    [MODEL_RTLSDR] = {R820T_I2C_ADDRESS, r82xx_oscillator_hz, r82xx_can_lock, r82xx_has_automatic_gain, r82xx_gain_db},
    [MODEL_RTLSDR_V4] = {R828D_I2C_ADDRESS, r82xx_oscillator_hz, r82xx_can_lock, r82xx_has_automatic_gain,
                         r82xx_gain_db},
    [MODEL_RTLSDR_E4000] = {E4000_I2C_ADDRESS, e4000_oscillator_hz, e4000_can_lock, e4000_has_automatic_gain,
                            e4000_gain_db},
};

static const tuner_chip *tuner(const usb_device *device) { return &TUNERS[(int)device_get(device, USB_model)]; }

static uint32_t big_endian(const uint8_t *bytes, int length) {
  uint32_t value = 0;
  for (int at = 0; at < length; at++) value = value << 8 | bytes[at];
  return value;
}

static int32_t signed_bits(uint32_t value, int bits) {
  uint32_t sign = 1u << (bits - 1);
  return (int32_t)(value & (sign - 1)) - (int32_t)(value & sign);
}

static const uint8_t *page(const usb_device *device, int number) {
  return device->radio->chips.rtl.demodulator[number];
}

static bool is_locked(const usb_device *device) {
  return tuner(device)->can_lock(device->radio->chips.rtl.tuner) && !device_get(device, USB_pllUnlocked);
}

static double centre_hz(const usb_device *device) {
  double intermediate_hz = -signed_bits(big_endian(page(device, 1) + IF_WORD, 3), 22) * RTL_CRYSTAL_HZ / (1 << 22);
  return (tuner(device)->oscillator_hz(device->radio->chips.rtl.tuner) - intermediate_hz) * device_crystal(device);
}

/* The fraction by which the host has told the sample clock to run faster. */
static double clock_correction(const usb_device *device) {
  return signed_bits(big_endian(page(device, 1) + CORRECTION, 2), 14) / (double)(1 << 24);
}

static double sample_rate_hz(const usb_device *device) {
  uint32_t ratio = big_endian(page(device, 1) + RATE_RATIO, 4) & 0x0fffffff;
  ratio |= (ratio & 1u << 27) << 1;
  if (ratio == 0) return 0;
  double rate_hz = RTL_CRYSTAL_HZ * (1 << 22) / ratio;
  return rate_hz > HIGHEST_RATE_HZ ? 0 : rate_hz * device_crystal(device) * (1 + clock_correction(device));
}

static void apply_stream(usb_handle *handle) {
  usb_device *device = handle->device;
  const usb_chips *chips = &device->radio->chips;
  double rate_hz = sample_rate_hz(device);
  bool runs = chips->rtl.endpoint_running && chips->rtl.system[POWER] & POWER_PLL_ON && rate_hz > 0;
  if (runs != handle->rx.running || (runs && rate_hz != device_get(device, USB_sampleRateHz))) {
    rx_stream_start(&handle->rx, runs ? rate_hz : 0, FIFO_BYTES, PACKET_BYTES);
    handle_restart_queue(&handle->incoming, usb_now_ms());
  }
  device_set(device, USB_sampleRateHz, rate_hz);
  device_set(device, USB_mode, runs ? MODE_RECEIVE : MODE_OFF);
}

/* The history gets only the outcome of a retune: when the host reads the tuner, or closes the way to it. */
static void note_tuning(usb_device *device) {
  device_set(device, USB_pllLocked, is_locked(device));
  if (is_locked(device)) device_set(device, USB_frequencyHz, centre_hz(device));
}

static void apply_registers(usb_handle *handle) {
  usb_device *device = handle->device;
  const usb_chips *chips = &device->radio->chips;
  uint8_t source = page(device, 0)[SAMPLE_SOURCE];
  double gain_db = tuner(device)->gain_db(chips->rtl.tuner);
  /* The samples follow every single write, so a retune passes through frequencies nobody asked for. */
  rx_stream_change(&handle->rx, is_locked(device) ? centre_hz(device) : NOWHERE_HZ,
                   gain_db - SASS_AIR_RTLSDR_GAIN_DB, source & SOURCE_COUNTER);
  apply_stream(handle);
  device_set(device, USB_testMode, (source & SOURCE_COUNTER) != 0);
  device_set(device, USB_digitalAgc, (source & SOURCE_AGC) != 0);
  device_set(device, USB_biasTee, chips->rtl.system[GPIO_OUTPUT] & chips->rtl.system[GPIO_ENABLE] & 1);
  device_set(device, USB_correctionPpm, 0 - clock_correction(device) * 1e6);
  device_set(device, USB_tunerAgc, tuner(device)->has_automatic_gain(chips->rtl.tuner));
  device_set(device, USB_tunerGainDb, gain_db);
  if (!(page(device, 1)[REPEATER] & REPEATER_ON)) note_tuning(device);
}

static int access_registers(const usb_request *request, uint8_t *registers, size_t count, size_t first) {
  if (first >= count || request->length > count - first) return STALL;
  if (request->is_read) memcpy(request->data, registers + first, request->length);
  else memcpy(registers + first, request->data, request->length);
  return request->length;
}

static int access_usb_block(usb_chips *chips, const usb_request *request) {
  if (request->is_read) memset(request->data, 0, request->length);
  else if (request->value == ENDPOINT_CONTROL) {
    chips->rtl.endpoint_running = request->length == 2 && big_endian(request->data, 2) == 0;
  }
  return request->length;
}

static int access_eeprom(usb_chips *chips, const usb_request *request) {
  /* Signature, vendor, product, "has a serial number", and flags that leave the bias tee to the host. */
  static const uint8_t contents[256] = {0x28, 0x32, 0xda, 0x0b, 0x38, 0x28, 0xa5, 0x16, 0x02};
  if (!request->is_read) {
    if (request->length != 1) return STALL;
    chips->rtl.eeprom_address = request->data[0];
    return 1;
  }
  for (int at = 0; at < request->length; at++) request->data[at] = contents[chips->rtl.eeprom_address++];
  return request->length;
}

static int access_i2c(usb_device *device, const usb_request *request) {
  usb_chips *chips = &device->radio->chips;
  if (request->value == EEPROM_I2C_ADDRESS) return access_eeprom(chips, request);
  if (request->value != tuner(device)->i2c_address || !(page(device, 1)[REPEATER] & REPEATER_ON)) return STALL;
  if (!request->is_read) {
    if (request->length < 1 || request->length > LONGEST_I2C_WRITE) return STALL;
    uint8_t number = chips->rtl.tuner_address = request->data[0];
    for (int at = 1; at < request->length; at++) chips->rtl.tuner[number++] = request->data[at];
  } else if (request->value == E4000_I2C_ADDRESS) {
    for (int at = 0; at < request->length; at++) {
      request->data[at] = e4000_read(chips->rtl.tuner, chips->rtl.tuner_address++, is_locked(device));
    }
  } else {
    r82xx_read(request->value == R828D_I2C_ADDRESS, is_locked(device), request->data, request->length);
  }
  if (request->is_read) note_tuning(device);
  return request->length;
}

static int access_block(usb_device *device, const usb_request *request) {
  usb_chips *chips = &device->radio->chips;
  switch (request->index >> 8) {
    case BLOCK_DEMODULATOR:
      return access_registers(request, chips->rtl.demodulator[request->index & 0x0f], 256, request->value >> 8);
    case BLOCK_USB: return access_usb_block(chips, request);
    case BLOCK_SYSTEM:
      return access_registers(request, chips->rtl.system, sizeof chips->rtl.system,
                              (size_t)request->value - SYSTEM_BASE);
    case BLOCK_I2C: return access_i2c(device, request);
    default: return STALL;
  }
}

/* The request that opens the way to the tuner fails, so the first write to the tuner does too. A retry works. */
static bool stalls_retune(usb_handle *handle, const usb_request *request) {
  usb_chips *chips = &handle->device->radio->chips;
  bool has_rested = usb_now_ms() > chips->rtl.last_request_ms + REST_MS;
  chips->rtl.last_request_ms = usb_now_ms();
  bool opens_repeater = request->index == (WRITE_FLAG | 1) && request->value >> 8 == REPEATER &&
                        request->length == 1 && request->data[0] & REPEATER_ON;
  if (!opens_repeater || !handle->rx.running || !device_get(handle->device, USB_stallRetunes)) return false;
  chips->rtl.has_stalled = has_rested && !chips->rtl.has_stalled;
  device_count(handle->device, USB_stalledRetunes, chips->rtl.has_stalled);
  if (chips->rtl.has_stalled) chips->rtl.demodulator[1][REPEATER] &= (uint8_t)~REPEATER_ON;
  return chips->rtl.has_stalled;
}

int rtl2832_request(usb_handle *handle, const usb_request *request) {
  if (stalls_retune(handle, request)) return STALL;
  bool flagged_as_write = request->index & WRITE_FLAG;
  if (request->request != 0 || flagged_as_write == request->is_read) return STALL;
  int result = access_block(handle->device, request);
  if (result >= 0 && !request->is_read) apply_registers(handle);
  return result;
}
