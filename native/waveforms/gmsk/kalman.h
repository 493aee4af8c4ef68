#ifndef SASS_MODEM_KALMAN_H
#define SASS_MODEM_KALMAN_H

/* The uncertainty of a Kalman filter whose state is a value and its change in a step. */
typedef struct {
  double value, cross, rate;
} covariance;

typedef struct {
  double value, rate;
} correction;

/* `score` is the slope of the log-likelihood at the predicted value, and `information` its curvature. */
static inline correction kalman_step(covariance *spread, double score, double information, covariance wander) {
  double shrink = 1 / (1 + spread->value * information);
  double value = spread->value * shrink, cross = spread->cross * shrink;
  double rate = spread->rate - spread->cross * cross * information;
  *spread = (covariance){value + 2 * cross + rate + wander.value, cross + rate, rate + wander.rate};
  return (correction){value * score, cross * score};
}

#endif
