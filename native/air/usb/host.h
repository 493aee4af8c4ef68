/* The host side of the stand-in: libusb's objects, as one process holds them.
 *
 * There is no thread of our own. What a device has done is worked out from the clock whenever somebody
 * asks, so a radio keeps its timing while the program is busy or paused, as hardware does. */
#ifndef SASS_USB_HOST_H
#define SASS_USB_HOST_H

#pragma GCC visibility push(default)
#include <libusb-1.0/libusb.h>
#pragma GCC visibility pop

#include "power.h"
#include "rx_stream.h"
#include "tx_stream.h"

enum { ENDPOINT_IN = 0x81, ENDPOINT_OUT = 0x02 };

/* Precedes each libusb_transfer in memory. */
typedef struct usb_job {
  _Alignas(16) struct usb_job *next;
  enum { JOB_IDLE, JOB_PENDING, JOB_CANCELLING, JOB_FINISHED } state;
  struct libusb_device_handle *handle;
  double submitted_ms;
  /* When the device will be done with it: NAN until that is known, INFINITY for never. */
  double due_ms;
  enum libusb_transfer_status status;
  rx_fill fill;
  /* Where an outgoing transfer's bytes end in the stream, once the transmitter has seen them. */
  uint64_t tx_end_byte;
} usb_job;

typedef struct {
  usb_job *first;
} job_queue;

/* Each context has its own view of a device, since opening one must lead back to the context. */
struct libusb_device {
  libusb_context *context;
  usb_device *device;
};

struct libusb_context {
  libusb_device ports[BUS_DEVICES];
  struct libusb_device_handle *handles;
  job_queue finished;
  /* The job whose samples or callback are being seen to. One thread at a time does that. */
  usb_job *delivering;
  bool in_callback, interrupted;
  /* Control transfers that have taken over event handling. */
  int takeovers;
  /* Counts what makes a waiting event handler return. */
  unsigned wakeups;
  /* Time that we spent making samples since the program last caught up. Hardware would have spent none. */
  double own_time_ms;
};

struct libusb_device_handle {
  struct libusb_device_handle *next;
  libusb_context *context;
  usb_device *device;
  uint32_t generation;
  /* Holds the lock that stands for the claim, so that the kernel frees it with the process. Else -1. */
  int claim_descriptor;
  job_queue incoming, outgoing;
  unsigned control_count, transfer_count;
  double control_due_ms;
  rx_stream rx;
  tx_stream tx;
  /* A HackRF's counters survive a stop. */
  stream_counts counts_at_stop;
};
typedef struct libusb_device_handle usb_handle;

typedef struct {
  bool is_read;
  uint8_t request;
  uint16_t value, index, length;
  uint8_t *data;
} usb_request;

/* One lock guards all of the above. Every function below expects it to be held. */
void host_lock(void);
void host_unlock(void);
void host_wake_all(void);
/* Lets go of the lock until woken, and at most until the given time. */
void host_wait(double until_ms);

libusb_context *host_context(libusb_context *context_or_default);
bool handle_is_gone(const usb_handle *handle);
bool host_in_callback(void);

struct libusb_transfer *job_transfer(usb_job *job);
void queue_append(job_queue *queue, usb_job *job);
void queue_remove(job_queue *queue, usb_job *job);
/* Finishes the transfers that the device is done with by now. Returns when the next will be. */
double handle_settle(usb_handle *handle, double now_ms);
/* Makes the device look at its pending transfers afresh, after its stream has started or stopped. */
void handle_restart_queue(job_queue *queue, double now_ms);
/* Forgets the transfers of a handle that is being closed. */
void handle_drop_transfers(usb_handle *handle);
/* Calls back the finished transfers, unless another thread is at it, else waits. True if it called any. */
bool events_step(libusb_context *context, double until_ms, bool has_taken_over);

/* The devices. Each returns the number of bytes moved, or LIBUSB_ERROR_PIPE for a stall. */
int hackrf_request(usb_handle *handle, const usb_request *request);
double hackrf_request_ms(const usb_handle *handle, const usb_request *request);
int rtl2832_request(usb_handle *handle, const usb_request *request);

#endif
