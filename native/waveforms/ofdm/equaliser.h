#ifndef SASS_OFDM_EQUALISER_H
#define SASS_OFDM_EQUALISER_H

#include "waveforms/ofdm/estimator.h"
#include "waveforms/ofdm/section.h"

/*
 * Divides the channel out of a section that begins at `first_row`, and writes its cells in the section's order. A
 * carrier or a row with more noise than the rest, such as from a spur or a pulse, gets less certainty.
 */
void equalise(const grid *heard, const channel_estimate *channel, const section *layout, size_t first_row, soft_cell *cells);

/* The steady SNR at which the cells could carry as much as they can through these gains. */
double equivalent_snr(const numerology *shape, const channel_estimate *channel, double noise);

#endif
