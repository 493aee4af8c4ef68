#include "waveforms/ofdm/format.h"

#include <math.h>
#include <string.h>

#include "dsp/crc.h"

#define RATE_PER_WIDTH 1.024
#define FIRST_DOUBLING_HZ 360e3
#define SMALLEST_LIFT 8
#define LENGTH_BITS 20
#define SCRAMBLER_SEED 0x0F0D3A5Bu

/* src/waveforms/ofdm/ladder.ts lists the same ladder. */
const coding MODES[MODE_COUNT] = {
    {2, {24, 8, 12}, 3.5, -13}, {2, {36, 9, 12}, 4.2, -15}, {2, {54, 10, 10}, 5.2, -18}, {4, {36, 6, 12}, 5.7, -20},
    {4, {48, 8, 12}, 6.4, -23}, {6, {42, 6, 12}, 7.0, -26}, {6, {54, 7, 12}, 7.6, -29},  {8, {50, 6, 12}, 8.2, -32},
};
const coding HEADER_CODING = {2, {11, 7, 10}, 0, -100};

static const int TONE_BINS[TONE_COUNT] = {-25, -18, -7, 2, 16, 24};
/* In sixteenths of a turn. They give the sum of the tones its lowest peaks. */
static const int TONE_PHASES[TONE_COUNT] = {0, 0, 2, 0, 6, 10};

static int8_t scrambler[2 * SCRAMBLER_RUN];

__attribute__((constructor)) static void fill_scrambler(void) {
  uint32_t state = SCRAMBLER_SEED;
  for (size_t index = 0; index < SCRAMBLER_RUN; index++) {
    scrambler[index] = scrambler[SCRAMBLER_RUN + index] = next_random(&state) >> 31 ? -1 : 1;
  }
}

const int8_t *scrambler_at(size_t index) { return scrambler + index % SCRAMBLER_RUN; }

numerology numerology_of(double width_hz) {
  size_t scale = 1;
  while (scale < MAX_SCALE && width_hz >= FIRST_DOUBLING_HZ * (double)scale) scale *= 2;
  return (numerology){scale, 64 * scale, 8 * scale, 72 * scale, 54 * scale, 6 * scale, 48 * scale, RATE_PER_WIDTH * width_hz};
}

static size_t divided_up(size_t count, size_t divisor) { return (count + divisor - 1) / divisor; }

size_t lift_for(const coding *scheme, size_t message_bytes) {
  size_t lift = divided_up(8 * message_bytes, scheme->code.message_columns);
  return lift > SMALLEST_LIFT ? lift : SMALLEST_LIFT;
}

size_t coded_bits(const coding *scheme, size_t message_bytes) {
  return 8 * message_bytes + (CODE_COLUMNS - scheme->code.message_columns) * lift_for(scheme, message_bytes);
}

size_t body_bytes(const burst_header *header) {
  return header->byte_count > BEACON_BYTES ? header->byte_count - BEACON_BYTES + CRC_BYTES : 0;
}

size_t burst_rows(const numerology *shape, const burst_header *header) {
  if (body_bytes(header) == 0) return HEAD_ROWS;
  const coding *scheme = &MODES[header->mode];
  return HEAD_ROWS + divided_up(coded_bits(scheme, body_bytes(header)), scheme->bits_per_cell * shape->cells);
}

double burst_symbols(const numerology *shape, const burst_header *header) {
  return TONE_SYMBOLS + (double)burst_rows(shape, header) + TAIL_SYMBOLS;
}

void write_crc(const uint8_t *bytes, size_t count, uint8_t crc[CRC_BYTES]) {
  uint32_t value = crc32_of_bytes(bytes, count);
  for (int index = 0; index < CRC_BYTES; index++) crc[index] = (uint8_t)(value >> (24 - 8 * index));
}

void pack_header(const burst_header *header, uint8_t bytes[HEADER_BYTES]) {
  size_t fields = header->mode << LENGTH_BITS | header->byte_count;
  for (int index = 0; index < 3; index++) bytes[index] = (uint8_t)(fields >> (16 - 8 * index));
  memcpy(bytes + 3, header->beacon, BEACON_BYTES);
  write_crc(bytes, HEADER_BYTES - CRC_BYTES, bytes + HEADER_BYTES - CRC_BYTES);
}

bool unpack_header(const uint8_t bytes[HEADER_BYTES], burst_header *header) {
  size_t fields = (size_t)(bytes[0] << 16 | bytes[1] << 8 | bytes[2]);
  *header = (burst_header){.mode = fields >> LENGTH_BITS, .byte_count = fields % (1 << LENGTH_BITS)};
  memcpy(header->beacon, bytes + 3, BEACON_BYTES);
  uint8_t repacked[HEADER_BYTES];
  pack_header(header, repacked);
  return memcmp(bytes, repacked, HEADER_BYTES) == 0;
}

bool is_supported(const numerology *shape, const burst_header *header) {
  return header->mode < MODE_COUNT && header->byte_count > 0 &&
         (burst_rows(shape, header) - HEAD_ROWS) * shape->cells <= MAX_BODY_CELLS &&
         burst_symbols(shape, header) * (double)shape->length <= MAX_BURST_S * shape->rate_hz + 1e-3;
}

ptrdiff_t tone_bin(const numerology *shape, size_t tone) { return TONE_BINS[tone] * (ptrdiff_t)shape->scale; }

/* A steady tone gains an eighth of a turn for each bin during a guard. */
double complex tone_cell(const numerology *shape, size_t tone, size_t symbol) {
  static const double COSINES[16] = {1, 0.9238795325, M_SQRT1_2, 0.3826834324, 0, -0.3826834324, -M_SQRT1_2, -0.9238795325,
                                     -1, -0.9238795325, -M_SQRT1_2, -0.3826834324, 0, 0.3826834324, M_SQRT1_2, 0.9238795325};
  size_t sixteenths = (size_t)(TONE_PHASES[tone] + 2 * tone_bin(shape, tone) * (ptrdiff_t)symbol);
  return CMPLX(COSINES[sixteenths % 16], COSINES[(sixteenths - 4) % 16]);
}
