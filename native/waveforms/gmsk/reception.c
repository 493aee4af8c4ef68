#include "waveforms/gmsk/reception.h"

#include <stdlib.h>

#include "waveforms/gmsk/fade_tracker.h"
#include "waveforms/gmsk/slips.h"
#include "waveforms/gmsk/survey.h"

_Static_assert(HEADER_SYMBOLS % TRACKER_SYMBOLS == 0, "the header is read in whole steps");

/* Samples are kept for this long after the last symbol, for echoes and a slow clock. */
#define TAIL_SYMBOLS 12
/* Silence after those, so that a tracker can complete its last step. */
#define PADDING_SYMBOLS (2 * TRACKER_SYMBOLS)
/* The level is sampled over this many symbols, in every so many. */
#define PROBE_SYMBOLS 32
#define PROBE_SPACING 256
/* A burst whose level falls to this share of its mean goes to the careful tracker first. */
#define FADE_RATIO 0.25
/* Under this mean SNR only the quick tracker, which assumes least, can still decode. */
#define LEAST_CAREFUL_SNR 1.1

/* The careful tracker tries each: a vehicle's fading, a weak burst in that, and an oscillator whose phase wanders. */
enum { MOVING, WEAK, JITTERY, PACE_COUNT };
static const agility PACES[] = {
    [MOVING] = {.slope_wander = 3e-5, .phase_wander = 0.002},
    [WEAK] = {.slope_wander = 1e-5, .phase_wander = 0.002, .realigns = true},
    [JITTERY] = {.slope_wander = 3e-5, .phase_wander = 0.1, .realigns = true},
};

static void signs_of(const uint8_t *bits, size_t count, float *signs) {
  for (size_t index = 0; index < count; index++) signs[index] = (float)(1 - 2 * bits[index]);
}

/* Reads whole steps, from the header's first symbol on, as far as the samples reach. */
static void track_steady(baseband *samples, const preamble_fit *preamble, size_t count, float *values,
                         soft_bit *soft_bits, course *seen) {
  tracker steady = tracker_start(samples, preamble);
  size_t done = 0;
  for (; done < count && tracker_can_step(&steady, samples); done += TRACKER_SYMBOLS) {
    if (done % MARK_SYMBOLS == 0) seen->timings[done / MARK_SYMBOLS] = steady.timing;
    tracker_step(&steady, samples, values + done, soft_bits + done);
  }
  symbol_timing first = preamble->timing, last = steady.timing;
  seen->mark_count = (done < count ? done : count) / MARK_SYMBOLS;
  seen->turns_per_sample = (last.phase_turns - first.phase_turns) / (last.position - first.position);
}

static bool read_header_quickly(reception *self, baseband *samples) {
  float values[HEADER_SYMBOLS];
  soft_bit soft_bits[HEADER_SYMBOLS] = {0};
  course seen;
  track_steady(samples, &self->preamble, HEADER_SYMBOLS, values, soft_bits, &seen);
  return decode_header(soft_bits, &self->header);
}

static bool read_header_carefully(reception *self, baseband *samples, const echo_fit *fit) {
  double power = power_of_taps(&fit->gains);
  self->preamble.timing.turns_per_sample = fit->timing.turns_per_sample;
  self->preamble.amplitude = sqrt(power);
  /* The preamble may lie in a fade, from which the signal rises steeply. */
  fade_plan plan = {*fit, power + 30 * fit->noise_power, PACES[JITTERY], preamble_signs, PREAMBLE_SYMBOLS};
  soft_bit soft_bits[HEADER_SYMBOLS] = {0};
  course seen;
  track_fades(samples, &plan, HEADER_SYMBOLS, soft_bits, &seen);
  return decode_header(soft_bits, &self->header);
}

static int64_t sample_at(const reception *self, size_t symbol) {
  return (int64_t)symbols_later(&self->samples, self->preamble.timing, (double)symbol).position;
}

static int64_t padded_end(const reception *self) {
  return self->end + PADDING_SYMBOLS * MAX_SAMPLES_PER_SYMBOL;
}

header_verdict reception_start(reception *self, baseband *samples, symbol_timing rough) {
  *self = (reception){.samples.filter = samples->filter};
  bool has_preamble = fit_preamble(samples, rough, &self->preamble);
  self->is_steady = has_preamble && read_header_quickly(self, samples);
  if (!self->is_steady) {
    echo_fit fit;
    self->preamble.timing = rough;
    bool has_header = fit_echoes(samples, rough, &fit) && read_header_carefully(self, samples, &fit);
    if (!has_header) return has_preamble ? HEADER_DAMAGED : NO_PREAMBLE;
  }
  size_t byte_count = self->header.byte_count;
  if (self->header.scheme != SCHEME_TURBO_HALF_RATE || byte_count == 0 || byte_count > MAX_BURST_BYTES) {
    return HEADER_UNSUPPORTED;
  }

  self->symbol_count = HEADER_SYMBOLS + body_symbols(byte_count);
  self->samples.first = self->samples.end = sample_at(self, 0) - FILTER_TAPS;
  self->end = sample_at(self, PREAMBLE_SYMBOLS + self->symbol_count + TAIL_SYMBOLS);
  size_t size = (size_t)(padded_end(self) - self->samples.first);
  float *memory = calloc(2 * size, sizeof *memory);
  if (memory == NULL) return HEADER_UNSUPPORTED;
  self->samples.memory = (iq){memory, memory + size};
  return HEADER_ACCEPTED;
}

void reception_release(reception *self) { free(self->samples.memory.re); }

bool reception_is_complete(const reception *self) { return self->samples.end == self->end; }

void reception_continue(reception *self, baseband *samples) {
  int64_t from = self->samples.end, until = samples->end < self->end ? samples->end : self->end;
  iq_copy(baseband_at(&self->samples, from), baseband_at(samples, from), (size_t)(until - from));
  self->samples.end = until;
}

/* What the attempts on one burst share. Counts are of symbols from the header's first on. */
typedef struct {
  const reception *burst;
  baseband samples;
  size_t received_count;
  soft_bit *soft_bits;
  float *values;
  course seen;
  uint8_t *bytes;
} attempt;

static bool decode_quickly(attempt *self) {
  if (!self->burst->is_steady) return false;
  memset(self->soft_bits, 0, self->burst->symbol_count * sizeof *self->soft_bits);
  track_steady(&self->samples, &self->burst->preamble, self->received_count, self->values, self->soft_bits,
               &self->seen);
  return decode_body(self->soft_bits, self->burst->header.byte_count, self->bytes);
}

static bool decode_carefully(attempt *self, double power_with_noise) {
  uint8_t header[HEADER_SYMBOLS];
  float known[PREAMBLE_SYMBOLS + HEADER_SYMBOLS];
  fade_plan plan = {.known = known, .known_count = PREAMBLE_SYMBOLS + HEADER_SYMBOLS};
  if (!fit_echoes(&self->samples, self->burst->preamble.timing, &plan.start)) return false;
  plan.mean_power = power_with_noise - plan.start.noise_power;
  if (plan.mean_power <= LEAST_CAREFUL_SNR * plan.start.noise_power) return false;
  memcpy(known, preamble_signs, sizeof preamble_signs);
  header_bits(self->burst->header, header);
  signs_of(header, HEADER_SYMBOLS, known + PREAMBLE_SYMBOLS);
  for (int pace = 0; pace < PACE_COUNT; pace++) {
    plan.pace = PACES[pace];
    track_fades(&self->samples, &plan, self->received_count, self->soft_bits, &self->seen);
    if (!mend_slips(self->soft_bits, self->burst->header.byte_count)) continue;
    if (decode_body(self->soft_bits, self->burst->header.byte_count, self->bytes)) return true;
  }
  return false;
}

/* Returns the mean power, noise included. */
static double probe_level(attempt *self, bool *fades) {
  float re[PROBE_SYMBOLS], im[PROBE_SYMBOLS];
  double sum = 0, least = INFINITY, count = 0;
  for (size_t first = 0; first < self->received_count; first += PROBE_SPACING, count++) {
    symbol_timing timing = symbols_later(&self->samples, self->burst->preamble.timing, (double)(SYNC_START + first));
    read_white_symbols(&self->samples, timing, PROBE_SYMBOLS, (iq){re, im});
    double power = energy_of((iq){re, im}, PROBE_SYMBOLS) / PROBE_SYMBOLS;
    sum += power;
    least = fmin(least, power);
  }
  *fades = least < FADE_RATIO * sum / count;
  return sum / count;
}

/* Compares the quick tracker's symbols with the signs now known to have been sent. */
static void measure_steady(const float *values, const float *signs, course *seen) {
  double signal = 0, residue = 0;
  for (size_t mark = 0; mark < seen->mark_count; mark++, values += MARK_SYMBOLS, signs += MARK_SYMBOLS) {
    /* The pulses two symbols away lie on the same axis. They are fitted too, so as not to count as noise. */
    float neighbours[MARK_SYMBOLS];
    for (int index = 0; index < MARK_SYMBOLS; index++) neighbours[index] = signs[index - 2] + signs[index + 2];
    double amplitude = dot(values, signs, MARK_SYMBOLS) / MARK_SYMBOLS, shared = dot(signs, neighbours, MARK_SYMBOLS);
    double unexplained = dot(values, neighbours, MARK_SYMBOLS) - amplitude * shared;
    double overlap = unexplained / (dot(neighbours, neighbours, MARK_SYMBOLS) - shared * shared / MARK_SYMBOLS + 1);
    residue += dot(values, values, MARK_SYMBOLS) - MARK_SYMBOLS * amplitude * amplitude - overlap * unexplained;
    seen->amplitudes[mark] = (float)(amplitude - overlap * shared / MARK_SYMBOLS);
    signal += amplitude * amplitude;
  }
  seen->signal_power = signal / (double)seen->mark_count;
  seen->noise_power = 2 * residue / (double)(seen->mark_count * (MARK_SYMBOLS - 2));
}

/* False if memory is short. */
static bool measure(attempt *self, bool was_quick, burst_report *report) {
  const reception *burst = self->burst;
  const matched_filter *filter = self->samples.filter;
  size_t count = burst_symbols(burst->header.byte_count);
  uint8_t *bits = malloc(count);
  float *all_signs = malloc(count * sizeof *all_signs);
  bool encoded = bits != NULL && all_signs != NULL && encode_burst(burst->header, self->bytes, bits);
  if (encoded) {
    const float *signs = all_signs + RAMP_SYMBOLS + PREAMBLE_SYMBOLS;
    course *seen = &self->seen;
    signs_of(bits, count, all_signs);
    if (was_quick) measure_steady(self->values, signs, seen);
    *report = (burst_report){
        /* A symbol's pulse peaks at its end. */
        .start_sample = burst->preamble.timing.position - (RAMP_SYMBOLS + 1) * filter->samples_per_symbol,
        .sample_count = (double)count * filter->samples_per_symbol,
        .snr_db = 10 * log10(seen->signal_power / fmax(seen->noise_power, 1e-6 * seen->signal_power)),
        .level_dbfs = 10 * log10(seen->signal_power),
        .carrier_offset_hz = seen->turns_per_sample * filter->rate_hz,
        .delay_spread_us = delay_spread_us(&self->samples, seen, signs),
        .fading_hz = fading_hz(seen),
        .byte_count = (uint32_t)burst->header.byte_count,
    };
  }
  free(bits);
  free(all_signs);
  return encoded;
}

bool reception_decode(const reception *self, uint8_t *bytes, burst_report *report) {
  size_t room = self->symbol_count + TRACKER_SYMBOLS;
  double kept_samples = (double)(self->samples.end - sample_at(self, PREAMBLE_SYMBOLS));
  double kept_symbols = kept_samples / self->samples.filter->samples_per_symbol;
  attempt trying = {.burst = self,
                    .samples = self->samples,
                    .received_count = (size_t)fmin(kept_symbols, (double)self->symbol_count),
                    .soft_bits = calloc(room, sizeof(soft_bit)),
                    .values = malloc(room * sizeof(float)),
                    .bytes = bytes};
  trying.samples.end = padded_end(self);
  bool decoded = false;
  if (trying.soft_bits != NULL && trying.values != NULL) {
    bool fades;
    double power = probe_level(&trying, &fades);
    if (fades && decode_carefully(&trying, power)) decoded = measure(&trying, false, report);
    else if (decode_quickly(&trying)) decoded = measure(&trying, true, report);
    else if (!fades && decode_carefully(&trying, power)) decoded = measure(&trying, false, report);
  }
  free(trying.soft_bits);
  free(trying.values);
  return decoded;
}
