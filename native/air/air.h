/*
 * The mock air: what transmitters and primary users put on it, and what a receiver makes of that.
 *
 * It never reads a clock. Times are milliseconds on one scale that its users agree on: CLOCK_MONOTONIC
 * between processes, virtual time within one. No call after sass_air_open waits for another process.
 *
 * A SassAir may be shared by threads. A transmitter or a receiver is for one thread at a time.
 * Levels are in dB over the noise in 250 kHz. Samples are interleaved I, Q, and counts are pairs. They have
 * 8 bits, except in calls that take a format.
 * Rates and frequencies are nominal: the air applies `ppm` (positive = fast) to carrier and sample clock.
 */
#ifndef SASS_AIR_H
#define SASS_AIR_H

#include <stddef.h>
#include <stdint.h>

#include "export.h"

#define SASS_AIR_NAME_BYTES 48
#define SASS_AIR_TEXT_BYTES 512
#define SASS_AIR_MAX_USERS 128
/* Each log keeps this many of its newest entries. */
#define SASS_AIR_LOG_ENTRIES 8192

/* The sums of the default gain settings, at which a receiver's `gain_db` is 0. */
#define SASS_AIR_HACKRF_GAIN_DB 48.0
#define SASS_AIR_RTLSDR_GAIN_DB 29.7
#define SASS_AIR_AMPLIFIER_DB 11.0

/* Full scale is 128, 32768 and 1. */
typedef enum { SASS_AIR_INT8, SASS_AIR_INT16, SASS_AIR_FLOAT } SassAirFormat;

typedef struct SassAir SassAir;
typedef struct SassAirTransmitter SassAirTransmitter;
typedef struct SassAirReceiver SassAirReceiver;

typedef struct {
  double centre_hz;
  double sample_rate_hz;
  /* The crystal's error, less any correction that the device applies itself. */
  double ppm;
  /* Receiver: its gains less the default sum above. Transmitter: TX VGA plus amplifier. */
  double gain_db;
  /* Added to every path between this radio and another. At 0 a full-scale burst arrives at 21 dB. */
  double path_loss_db;
} SassAirTuning;

/* Joins the air in a file, creating it if need be; a NULL path gives a private air. NULL and a message on failure. */
SASS_EXPORT SassAir *sass_air_open(const char *path, char *error, size_t error_bytes);
/* Close its transmitters and receivers first. Removes the primary users that were added through it. */
SASS_EXPORT void sass_air_close(SassAir *air);

/* ---- Transmitting ---- */

SASS_EXPORT SassAirTransmitter *sass_air_transmitter_open(SassAir *air, const char *name);
/* Frees the handle only: like a real device, one left in transmit mode stays in it. */
SASS_EXPORT void sass_air_transmitter_close(SassAirTransmitter *transmitter);

/* Enters transmit mode: the carrier leaks from now on. Call it again when the tuning or gain changes. */
SASS_EXPORT void sass_air_transmit_on(SassAirTransmitter *transmitter, const SassAirTuning *tuning, double time_ms);
/* Leaves transmit mode, and cuts off the emission there. Also ends what a dead process of this name left on. */
SASS_EXPORT void sass_air_transmit_off(SassAirTransmitter *transmitter, double time_ms);

/*
 * Begins an emission, with the tuning of the last sass_air_transmit_on, whose first sample leaves at
 * `start_ms`. The previous one is cut off there. After an underrun, append zeros or begin another.
 */
SASS_EXPORT void sass_air_emission_begin(SassAirTransmitter *transmitter, double start_ms);
/*
 * Appends samples, which follow without a gap. Append them as early as they are known: a receiver that
 * renders their time before they are here hears silence. The air keeps the newest 6 million samples.
 */
SASS_EXPORT void sass_air_emission_append(SassAirTransmitter *transmitter, const int8_t *samples, size_t count);
/* Wider samples go out with 16 bits, and take twice the room. One emission keeps to one format. */
SASS_EXPORT void sass_air_emission_append_as(SassAirTransmitter *transmitter, SassAirFormat format,
                                             const void *samples, size_t count);

/* ---- Receiving ---- */

/* Equal seeds give equal noise. */
SASS_EXPORT SassAirReceiver *sass_air_receiver_open(SassAir *air, const char *name, uint64_t seed);
SASS_EXPORT void sass_air_receiver_close(SassAirReceiver *receiver);

/*
 * Renders `count` samples, the first taken at `start_ms`, and returns the time of the sample after the last.
 * Pass that as the next `start_ms` for a seamless stream. The filters look 20 samples ahead.
 */
SASS_EXPORT double sass_air_render(SassAirReceiver *receiver, const SassAirTuning *tuning, double start_ms,
                                   int8_t *samples, size_t count);
/*
 * A gain gives the same share of full scale in every format. With wider samples the converter's own noise and
 * DC spike are 48 dB lower, and the air's errors lie 90 dB under each signal, not 50.
 */
SASS_EXPORT double sass_air_render_as(SassAirReceiver *receiver, const SassAirTuning *tuning, double start_ms,
                                      SassAirFormat format, void *samples, size_t count);
/* The primary users alone, for a real radio to send. One at 0 dB lies `tuning->gain_db` from full scale. */
SASS_EXPORT void sass_air_render_users(SassAirReceiver *receiver, const SassAirTuning *tuning, double start_ms,
                                       SassAirFormat format, void *samples, size_t count);

/* ---- Environments: what lies between a receiver and all that it hears ---- */

#define SASS_AIR_MAX_PATHS 12

typedef struct {
  double delay_us;
  /* Only the ratios count: together the paths have a mean gain of 1. */
  double power_db;
  /* The share of its power that arrives as one steady ray. The rest fades, with Jakes's spectrum. */
  double direct_share;
} SassAirPath;

typedef struct {
  double speed_kmh;
  /* Of the phase noise of both oscillators together. */
  double linewidth_hz;
  /* The I/Q image of the sender, and again of the receiver. -INFINITY for none. */
  double image_dbc;
  /* The receiver's own carriers, at multiples of the spacing. -INFINITY for none. */
  double spur_db;
  double spur_spacing_hz;
  /* How much further the receiver's carrier strays from the truth as its crystal warms up. */
  double warm_up_ppm;
  /* Where the sender's amplifier saturates, over the full scale of its samples. INFINITY for never. */
  double saturation_db;
  uint32_t path_count;
  SassAirPath paths[SASS_AIR_MAX_PATHS];
} SassAirEnvironment;

/* Copies a built-in environment and returns its name, or NULL past the last. Number 0 changes nothing. */
SASS_EXPORT const char *sass_air_environment(int number, SassAirEnvironment *environment);
/* The receiver's seed draws the fading, anew for each transmitter and each primary user. */
SASS_EXPORT void sass_air_receiver_place(SassAirReceiver *receiver, const SassAirEnvironment *environment);
/* Passes samples through the paths and the phase noise alone. Returns 0 if there was no memory. */
SASS_EXPORT int sass_air_fade(const SassAirEnvironment *environment, const SassAirTuning *tuning, uint64_t seed,
                              SassAirFormat format, const void *samples, float *faded, size_t count);

/* ---- Primary users ---- */

enum { SASS_AIR_NOISE, SASS_AIR_TONE, SASS_AIR_REPLAY };

typedef struct {
  double centre_hz;
  /* Of a replay: its sample rate. */
  double bandwidth_hz;
  /* Of a replay: the level of a sample of magnitude 1. */
  double level_db;
  double start_ms;
  /* May be INFINITY. */
  double end_ms;
  /* Busy for `busy_ms`, then idle for an exponential time. Always busy if `mean_idle_ms` is 0. */
  double busy_ms;
  double mean_idle_ms;
  uint64_t seed;
  /* A replay loops over this many samples until `end_ms`. */
  uint64_t replay_count;
  int32_t waveform;
  /* Names of receivers, each with a newline before and after; empty for all. */
  char heard_by[SASS_AIR_TEXT_BYTES];
  /* A file of float I, Q in this machine's byte order. */
  char replay_path[SASS_AIR_TEXT_BYTES];
} SassAirUser;

/* Returns the user's index, or -1 if the air is full. It lasts until it is removed or its process ends. */
SASS_EXPORT int sass_air_user_add(SassAir *air, const SassAirUser *user);
SASS_EXPORT void sass_air_user_remove(SassAir *air, int index);

typedef struct {
  uint64_t number;
  double start_ms;
  double end_ms;
} SassAirBusyPeriod;

/* Where the last search of one user's busy periods ended, so that the next need not start over. Starts as zeros. */
typedef struct {
  SassAirBusyPeriod period;
  double found_for_ms;
  uint64_t has_begun;
} SassAirPeriodSearch;

/* Writes start and end of up to `capacity` busy periods that overlap the span; returns how many. */
SASS_EXPORT size_t sass_air_user_periods(const SassAirUser *user, SassAirPeriodSearch *search, double from_ms,
                                         double until_ms, double *periods_ms, size_t capacity);

/* ---- Ground truth ---- */

typedef struct {
  /* Of the first and past the last sample that is not zero; equal if there is none. */
  double start_ms;
  double end_ms;
  /* As tuned, without the crystal's error. */
  double centre_hz;
  /* The mean frequency on the air, measured from the samples, with the crystal's error. */
  double signal_hz;
  double sample_rate_hz;
  double level_db;
  char transmitter[SASS_AIR_NAME_BYTES];
} SassAirEmission;

typedef struct {
  double start_ms;
  /* INFINITY while the radio is still in transmit mode. */
  double end_ms;
  double centre_hz;
  char transmitter[SASS_AIR_NAME_BYTES];
} SassAirTransmitPeriod;

/* Entries are numbered from 0 in the order they began. A getter returns 0 for one that is not in the log. */
SASS_EXPORT uint64_t sass_air_emission_count(const SassAir *air);
SASS_EXPORT int sass_air_emission_get(const SassAir *air, uint64_t number, SassAirEmission *emission);
SASS_EXPORT uint64_t sass_air_transmit_period_count(const SassAir *air);
SASS_EXPORT int sass_air_transmit_period_get(const SassAir *air, uint64_t number, SassAirTransmitPeriod *period);

#endif
