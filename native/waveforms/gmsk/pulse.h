#ifndef SASS_MODEM_PULSE_H
#define SASS_MODEM_PULSE_H

/* The shapes of GMSK. Time is in symbols from the pulse's centre. */

/* The share of its quarter turn that a symbol has made: rises from 0 to 1. */
double phase_pulse(double time);

/* GMSK is very nearly a sum of these pulses, one a bit, on alternate axes (Laurent's main pulse). */
double amplitude_pulse(double time);

/* A root raised cosine, ended at WHITE_PULSE_REACH. */
#define WHITE_PULSE_REACH 2
double white_pulse(double time);

#endif
