/* The code of each mode: that its codewords satisfy its checks, and that the decoder mends what noise does. */
#include <math.h>
#include <string.h>

#include "check.h"
#include "waveforms/ofdm/format.h"

#define LARGEST_LIFT 100

static uint8_t codeword[CODE_COLUMNS * LARGEST_LIFT];
static int16_t ratios[CODE_COLUMNS * LARGEST_LIFT];

static void check_parity(const ldpc_code *code) {
  for (const code_row *row = code->rows; row < code->rows + code->row_count; row++) {
    CHECK(row->count <= MAX_ROW_EDGES);
    for (size_t check = 0; check < code->lift; check++) {
      int sum = 0;
      for (const code_edge *edge = row->edges; edge < row->edges + row->count; edge++) {
        sum ^= codeword[edge->column * code->lift + (check + edge->shift) % code->lift];
      }
      CHECK(sum == 0);
    }
  }
}

static bool survives(const ldpc_code *code, double eb_n0_db) {
  double mean = 4 * pow(10, eb_n0_db / 10) * (double)code->message_columns / CODE_COLUMNS;
  for (size_t at = 0; at < CODE_COLUMNS * code->lift; at++) {
    double noise = sqrt(-2 * log(1 - drand48())) * cos(2 * M_PI * drand48());
    ratios[at] = (int16_t)lround(LLR_UNIT * ((1 - 2 * codeword[at]) * mean + sqrt(2 * mean) * noise));
  }
  if (!ldpc_decode(code, ratios)) return false;
  for (size_t at = 0; at < code->message_columns * code->lift; at++) CHECK((ratios[at] < 0) == codeword[at]);
  return true;
}

int main(void) {
  static const size_t LIFTS[] = {8, 17, 32, 47, LARGEST_LIFT};
  for (size_t mode = 0; mode <= MODE_COUNT; mode++) {
    for (size_t size = 0; size < sizeof LIFTS / sizeof *LIFTS; size++) {
      ldpc_code code;
      ldpc_init(&code, (mode < MODE_COUNT ? MODES[mode] : HEADER_CODING).code, LIFTS[size]);
      for (size_t at = 0; at < code.message_columns * code.lift; at++) codeword[at] = lrand48() & 1;
      CHECK(ldpc_encode(&code, codeword));
      check_parity(&code);
      CHECK(survives(&code, code.lift < LARGEST_LIFT ? 4.5 : 2.7));
      CHECK(!survives(&code, -3));
    }
  }
}
