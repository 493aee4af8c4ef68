/*
 * Makes GMSK directly at any sample rate. Within one symbol the phase is a polynomial in time, summed from
 * those of the five symbols that reach it; so there is no resampling, and the envelope is exact.
 */
#include <math.h>
#include <stdlib.h>

#include "dsp/simd.h"
#include "waveforms/gmsk/format.h"
#include "waveforms/gmsk/kernels.h"
#include "waveforms/gmsk/modem.h"
#include "waveforms/gmsk/pulse.h"

#define AMPLITUDE (127.0f / 128)
#define REACH 2
#define NEIGHBOURS (2 * REACH + 1)
#define TERMS 8
#define CHUNK_SAMPLES 2048

/* Turns against time in symbols from a symbol's centre, lowest power first. */
typedef struct {
  float terms[TERMS];
} polynomial;

typedef struct {
  const uint8_t *bits;
  ptrdiff_t bit_count;
  double samples_per_symbol, offset_turns_per_symbol;
  polynomial pulses[NEIGHBOURS];
  ptrdiff_t symbol;
  /* From the symbols too old to be still turning. */
  int settled_quarter_turns;
} waveform;

/* Interpolates at Chebyshev's nodes, by Newton's divided differences. */
static polynomial fit_pulse(int symbols_later) {
  double nodes[TERMS], differences[TERMS], terms[TERMS] = {0};
  for (int node = 0; node < TERMS; node++) {
    nodes[node] = cos(M_PI * (node + 0.5) / TERMS) / 2;
    differences[node] = phase_pulse(nodes[node] - symbols_later) / 4;
  }
  for (int order = 1; order < TERMS; order++) {
    for (int node = TERMS - 1; node >= order; node--) {
      differences[node] = (differences[node] - differences[node - 1]) / (nodes[node] - nodes[node - order]);
    }
  }
  for (int node = TERMS - 1; node >= 0; node--) {
    for (int power = TERMS - 1; power > 0; power--) terms[power] = terms[power - 1] - nodes[node] * terms[power];
    terms[0] = differences[node] - nodes[node] * terms[0];
  }
  polynomial fitted;
  for (int power = 0; power < TERMS; power++) fitted.terms[power] = (float)terms[power];
  return fitted;
}

/* The precoding: a repeated bit turns forwards, a changed one backwards. */
KERNEL_INLINE int direction(const waveform *wave, ptrdiff_t symbol) {
  if (symbol < 0 || symbol >= wave->bit_count) return 0;
  return 1 - 2 * (wave->bits[symbol] ^ (symbol > 0 ? wave->bits[symbol - 1] : 0));
}

KERNEL_INLINE polynomial phase_within_symbol(const waveform *wave) {
  double centre = wave->settled_quarter_turns / 4.0 + wave->offset_turns_per_symbol * ((double)wave->symbol + 0.5);
  polynomial phase = {{(float)(centre - (double)(int64_t)centre), (float)wave->offset_turns_per_symbol}};
  for (int neighbour = 0; neighbour < NEIGHBOURS; neighbour++) {
    float sign = (float)direction(wave, wave->symbol + neighbour - REACH);
    for (int power = 0; power < TERMS; power++) phase.terms[power] += sign * wave->pulses[neighbour].terms[power];
  }
  return phase;
}

/* May write up to LANES - 1 values past the end. */
KERNEL void write_phases(waveform *wave, size_t first, size_t count, float *phases) {
  static const float LANE_NUMBERS[] = {0, 1, 2, 3, 4, 5, 6, 7};
  double symbols_per_sample = 1 / wave->samples_per_symbol;
  for (size_t done = 0; done < count;) {
    size_t symbol_end = (size_t)ceil((double)(wave->symbol + 1) * wave->samples_per_symbol) - first;
    size_t end = symbol_end < count ? symbol_end : count;
    polynomial phase = phase_within_symbol(wave);
    float start = (float)((double)(first + done) * symbols_per_sample - (double)wave->symbol - 0.5);
    for (size_t index = done; index < end; index += LANES) {
      floats time = start + (FLOATS_AT(LANE_NUMBERS) + (float)(int)(index - done)) * (float)symbols_per_sample;
      floats sum = time * phase.terms[TERMS - 1];
      for (int power = TERMS - 2; power > 0; power--) sum = time * (sum + phase.terms[power]);
      FLOATS_AT(phases + index) = sum + phase.terms[0];
    }
    if (end == symbol_end) wave->settled_quarter_turns += direction(wave, wave->symbol++ - REACH);
    done = end;
  }
}

static void apply_ramps(const waveform *wave, size_t first, size_t count, float *samples) {
  double ramp = RAMP_SYMBOLS * wave->samples_per_symbol, end = (double)wave->bit_count * wave->samples_per_symbol;
  if ((double)first >= ramp && (double)(first + count) <= end - ramp) return;
  for (size_t index = 0; index < count; index++) {
    double sample = (double)(first + index), from_edge = sample < end / 2 ? sample : end - sample;
    if (from_edge >= ramp) continue;
    float gain = (1 - cosf((float)(M_PI * from_edge / ramp))) / 2;
    samples[2 * index] *= gain;
    samples[2 * index + 1] *= gain;
  }
}

void modulate_bits(const uint8_t *bits, size_t bit_count, double sample_rate_hz, double offset_hz, void *samples,
                   size_t sample_count, sample_format format) {
  waveform wave = {.bits = bits,
                   .bit_count = (ptrdiff_t)bit_count,
                   .samples_per_symbol = sample_rate_hz / SYMBOL_RATE_HZ,
                   .offset_turns_per_symbol = offset_hz / SYMBOL_RATE_HZ};
  for (int neighbour = 0; neighbour < NEIGHBOURS; neighbour++) wave.pulses[neighbour] = fit_pulse(neighbour - REACH);

  float phases[CHUNK_SAMPLES + LANES], chunk[2 * CHUNK_SAMPLES];
  for (size_t first = 0; first < sample_count; first += CHUNK_SAMPLES) {
    size_t count = sample_count - first < CHUNK_SAMPLES ? sample_count - first : CHUNK_SAMPLES;
    write_phases(&wave, first, count, phases);
    phases_to_samples(phases, count, AMPLITUDE, chunk);
    apply_ramps(&wave, first, count, chunk);
    write_samples(chunk, count, samples, format, first);
  }
}

bool modem_modulate(const uint8_t *bytes, size_t byte_count, double sample_rate_hz, double offset_hz, void *samples,
                    size_t sample_count, sample_format format) {
  size_t bit_count = burst_symbols(byte_count);
  uint8_t *bits = malloc(bit_count);
  bool encoded = bits != NULL && encode_burst((burst_header){SCHEME_TURBO_HALF_RATE, byte_count}, bytes, bits);
  if (encoded) modulate_bits(bits, bit_count, sample_rate_hz, offset_hz, samples, sample_count, format);
  free(bits);
  return encoded;
}
