#include "hackrf_tuner.h"

/* From this release on, a tuning equal to the last one is skipped, whatever the direction. */
enum { SKIPPING_RELEASE = 2026012 };

/* The converter runs at the rate times a power of two, and the oscillator lies an eighth of that away. */
static double receive_offset_hz(double frequency_hz, double sample_rate_hz) {
  double converter_hz = 2 * sample_rate_hz;
  while (converter_hz <= 40e6 && converter_hz < 32 * sample_rate_hz) converter_hz *= 2;
  /* The side changes from band to band. Only the changes around the 868 and 915 MHz bands are played. */
  bool is_below = (frequency_hz >= 741e6 && frequency_hz < 861e6) || (frequency_hz >= 921e6 && frequency_hz < 1049e6);
  return (is_below ? -converter_hz : converter_hz) / 8;
}

void hackrf_apply_tuning(usb_device *device, int mode, double sample_rate_hz) {
  usb_chips *chips = &device->radio->chips;
  double frequency_hz = chips->hackrf.asked_hz;
  bool may_skip = device_get(device, USB_firmwareRelease) >= SKIPPING_RELEASE;
  if (!may_skip || frequency_hz != chips->hackrf.applied_hz) {
    bool is_offset = device_get(device, USB_isPro) && mode == MODE_RECEIVE;
    chips->hackrf.offset_hz = is_offset ? receive_offset_hz(frequency_hz, sample_rate_hz) : 0;
    chips->hackrf.applied_hz = frequency_hz;
  }
  if (mode == MODE_TRANSMIT) frequency_hz += chips->hackrf.offset_hz;
  device_set(device, USB_frequencyHz, frequency_hz * device_crystal(device));
}
