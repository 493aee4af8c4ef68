#ifndef SASS_SENSING_SPECTROMETER_H
#define SASS_SENSING_SPECTROMETER_H

#include <stdint.h>

#include "export.h"

/*
 * Cuts a stream of samples into overlapping segments and measures the power spectrum of each.
 * Bins are numbered from the lowest frequency, so DC is bin size / 2. White noise of power P reads P in
 * every bin. Each segment's own mean is taken out before the transform, and reported apart.
 */
typedef struct spectrometer spectrometer;

/* A row holds these columns, then the summed power of each range of bins. */
enum { COLUMN_MEAN_I, COLUMN_MEAN_Q, COLUMN_TOTAL, FIXED_COLUMNS };

/* NULL unless size is a power of two from 16 up and 0 < hop <= size. */
SASS_EXPORT spectrometer *spectrometer_create(int size, int hop);
SASS_EXPORT void spectrometer_destroy(spectrometer *meter);

/* Forgets all samples. `ranges` holds pairs: first bin, and one past the last. Returns 0 if one is invalid. */
SASS_EXPORT int spectrometer_restart(spectrometer *meter, const int32_t *ranges, int range_count);

/*
 * Takes int8, int16 or float samples, for a `sample_format` of 0, 1 or 2. Writes a row for each segment
 * completed, at most count / hop + 1, and returns how many.
 */
SASS_EXPORT int spectrometer_push(spectrometer *meter, const void *iq, int sample_format, int count, float *rows);

/* The mean spectrum since the last call or restart. Returns the number of segments in it. */
SASS_EXPORT int spectrometer_take_spectrum(spectrometer *meter, double *spectrum);

/* The share of whole-number values since the restart that were at full scale. */
SASS_EXPORT double spectrometer_clipped_share(const spectrometer *meter);

#endif
