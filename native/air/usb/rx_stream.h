/* A device's stream of received samples: which of them fill each transfer, and when it is full. */
#ifndef SASS_USB_RX_STREAM_H
#define SASS_USB_RX_STREAM_H

#include "bus.h"
#include "stream_counts.h"

enum { RX_SETTINGS_KEPT = 128, RX_MOST_PIECES = 64 };

typedef struct {
  double from_ms, centre_hz, gain_db;
  /* A counter takes the place of the samples. */
  bool is_counter;
} rx_setting;

/* Maps bytes as the host counts them to time. Overruns make the two drift apart, without a marker. */
typedef struct {
  double start_ms, bytes_per_ms;
  /* Bytes before `gap_byte` come `lost_before` later than their number says, the others `lost_after`. */
  uint64_t gap_byte, lost_before, lost_after;
} rx_timeline;

typedef struct {
  rx_timeline timeline;
  uint64_t first_byte, length;
} rx_fill;

typedef struct {
  usb_device *device;
  bool running;
  uint32_t fifo_bytes, block_bytes;
  rx_timeline timeline;
  stream_counts counts;
  /* A transfer is rendered when it is delivered, and needs the settings of its own time. */
  rx_setting settings[RX_SETTINGS_KEPT];
  uint64_t setting_count;
} rx_stream;

/* All it takes to render a transfer, so that no lock is held meanwhile. */
typedef struct {
  double sample_rate_hz;
  int piece_count;
  struct {
    rx_setting setting;
    double start_ms;
    uint64_t device_byte, length;
  } pieces[RX_MOST_PIECES];
} rx_recipe;

/* The device holds `fifo_bytes` while no transfer waits, and sends whole blocks. Rates are true ones. */
void rx_stream_start(rx_stream *stream, double rate_hz, uint32_t fifo_bytes, uint32_t block_bytes);
void rx_stream_change(rx_stream *stream, double centre_hz, double gain_db, bool is_counter);
/* When the next transfer will be full; NAN while the stream is not running. */
double rx_stream_plan(rx_stream *stream, double submitted_ms, int length, rx_fill *fill);
void rx_stream_advance(rx_stream *stream, const rx_fill *fill);
/* The transfer being filled was cancelled, and what it had received is thrown away. */
void rx_stream_abandon(rx_stream *stream);
/* An overrun still going on is counted only if `count_open` is set. */
stream_counts rx_stream_counts(const rx_stream *stream, bool transfer_waits, bool count_open);
void rx_stream_recipe(const rx_stream *stream, const rx_fill *fill, rx_recipe *recipe);
void rx_recipe_render(const rx_recipe *recipe, usb_device *device, uint8_t *bytes);

#endif
