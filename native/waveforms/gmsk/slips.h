#ifndef SASS_MODEM_SLIPS_H
#define SASS_MODEM_SLIPS_H

#include "waveforms/gmsk/format.h"

/*
 * A tracker can come out of a fade half a turn wrong. This finds the inverted stretches of a body by the
 * parity checks of its code, and turns them back. `received` starts at the header's first symbol.
 * False if so many checks still fail that decoding would be a waste.
 */
bool mend_slips(soft_bit *received, size_t byte_count);

#endif
