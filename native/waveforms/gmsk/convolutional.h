#ifndef SASS_MODEM_CONVOLUTIONAL_H
#define SASS_MODEM_CONVOLUTIONAL_H

/* The header's code: constraint length 7, rate 1/4. Each generator's output is sent whole, in turn. */
#include "waveforms/gmsk/soft_bit.h"

#define CONVOLUTIONAL_GENERATORS 4
#define CONVOLUTIONAL_TAIL_BITS 6
#define CONVOLUTIONAL_CODED_BITS(count) (CONVOLUTIONAL_GENERATORS * ((count) + CONVOLUTIONAL_TAIL_BITS))

void convolutional_encode(const uint8_t *bits, size_t count, uint8_t *coded);

/* `decisions` is scratch space for count + CONVOLUTIONAL_TAIL_BITS values. */
void convolutional_decode(const soft_bit *coded, size_t count, uint64_t *decisions, uint8_t *bits);

#endif
