#ifndef SASS_STREAM_HACKRF_PORT_H
#define SASS_STREAM_HACKRF_PORT_H

#include "ring.h"

/* An open HackRF: its sample callbacks, and each run of library calls that a slot needs, as one call. */
typedef struct hackrf_port hackrf_port;

/* The layouts below are libhackrf's binary interface, so that building needs no vendor header. */
typedef struct {
  void *device;
  uint8_t *buffer;
  int buffer_length;
  int valid_length;
  void *rx_context;
  void *tx_context;
} usb_block;

typedef struct {
  uint16_t requested_mode, request_flag;
  uint32_t active_mode, m0_count, m4_count, shortfall_count, longest_shortfall;
  uint32_t shortfall_limit, threshold, next_mode, error;
} m0_state;

typedef struct {
  int (*set_freq)(void *device, uint64_t frequency_hz);
  int (*set_amp_enable)(void *device, uint8_t on);
  int (*set_antenna_enable)(void *device, uint8_t on);
  int (*start_rx)(void *device, int (*callback)(usb_block *), void *context);
  int (*stop_rx)(void *device);
  int (*enable_tx_flush)(void *device, void (*callback)(void *context, int success), void *context);
  int (*start_tx)(void *device, int (*callback)(usb_block *), void *context);
  int (*stop_tx)(void *device);
  int (*get_m0_state)(void *device, m0_state *state);
  int (*is_streaming)(void *device);
  int (*close)(void *device);
  /* NULL where the library does not export it. */
  int (*set_transceiver_mode)(void *device, int mode);
} hackrf_functions;

typedef struct {
  /* The library call that failed, and its result; NULL if none did. */
  const char *failed_call;
  int error_code;
  /* The firmware's counters since the last start. */
  uint32_t byte_count;
  uint32_t shortfall_count;
  int burst_outcome;
  /* When a stream was asked for, or a burst's start acknowledged. 0 if transmit mode was never entered. */
  double started_ms;
  /* From the acknowledgement of a start to its first sample; negative if it was not measured. */
  double start_delay_ms;
  /* Of a stream, in whole transfers. */
  double taken_bytes;
} port_report;

enum { BURST_SENT, BURST_LATE, BURST_CANCELLED, BURST_NOT_FLUSHED, BURST_CUT };

typedef struct {
  double frequency_hz;
  double start_ms;
  double latest_start_ms;
  double duration_ms;
  /* At least 1. See transfer-planner.ts for why it matters. */
  uint32_t transfer_count;
  bool amplifier;
  /* The times above are those of the start call. The first sample leaves this much later. */
  double start_delay_ms;
  /* For a stream, whose bytes are taken from here at the pace of the air. Otherwise NULL. */
  sample_ring *source;
} burst_plan;

/* The port owns the device from here on. Make one call at a time, except for the last three. */
SASS_EXPORT hackrf_port *port_create(const hackrf_functions *library, void *device, sample_ring *ring,
                                     bool bias_tee);

/* Closes the device, which turns it off. Safe to repeat. */
SASS_EXPORT void port_close(hackrf_port *port);
SASS_EXPORT void port_free(hackrf_port *port);

/* Starts no sooner than `start_ms`. Given the stream's `bytes_per_ms`, it also measures the start's delay. */
SASS_EXPORT void port_start_rx(hackrf_port *port, double frequency_hz, bool amplifier, double start_ms,
                               double bytes_per_ms, port_report *report);
SASS_EXPORT void port_stop_rx(hackrf_port *port, port_report *report);

/* While receiving: tunes if need be, then reads the counters. */
SASS_EXPORT void port_tune_and_count(hackrf_port *port, double frequency_hz, port_report *report);
SASS_EXPORT bool port_is_streaming(hackrf_port *port);

/* Waits for the start, sends, and leaves transmit mode. If a call fails, it closes the device to be sure.
 * For a stream, `length` and the plan's duration are those of one transfer. */
SASS_EXPORT void port_transmit(hackrf_port *port, const uint8_t *samples, size_t length, const burst_plan *plan,
                               port_report *report);

/* Says how long a stream is, or INFINITY while that is not known, which must also be said before it starts.
 * Gives the bytes taken so far, and when the start was acknowledged, or 0. Does not wait. */
SASS_EXPORT void port_follow_stream(hackrf_port *port, double end_byte, double *taken_and_started);

/* Ends the present burst, or the wait for it, and forbids any other. Does not wait. */
SASS_EXPORT void port_cancel(hackrf_port *port);

/* Cancels, and waits a bounded time for the transmitter to be off. False if that is not certain. */
SASS_EXPORT bool port_silence(hackrf_port *port);

#endif
