#ifndef SASS_OFDM_SYMBOLS_H
#define SASS_OFDM_SYMBOLS_H

/* Gives the cells of a burst's symbols, one symbol after another. */
#include "dsp/iq.h"
#include "waveforms/ofdm/section.h"

typedef struct {
  section layout;
  level_pair *cells;
  size_t place;
} coded_section;

typedef struct {
  numerology shape;
  size_t symbol_count, next_symbol;
  coded_section header, body;
} symbol_source;

/* `bytes` holds header->byte_count bytes. False if memory is short. Release it either way. */
bool symbol_source_init(symbol_source *self, const numerology *shape, const burst_header *header, const uint8_t *bytes);
void symbol_source_release(symbol_source *self);

/* Writes a value for each carrier, with a mean power of 1. After the last symbol they are 0. */
void next_symbol(symbol_source *self, iq carriers);

/* The carriers of a row of the sync word, which the receiver needs too. */
void sync_row(const numerology *shape, size_t row, iq carriers);

/* Moves carriers to the bins of a transform of this size, and clears the others; and back. */
void carriers_to_bins(const numerology *shape, iq carriers, size_t size, iq bins);
void bins_to_carriers(const numerology *shape, iq bins, iq carriers);

#endif
