#pragma once

#include <SoapySDR/Constants.h>
#include <SoapySDR/Errors.h>

#include <algorithm>
#include <cmath>
#include <mutex>

#include "board.hpp"

/* Samples reach the host in packets. Those that wait there keep the tuning at which they were taken. */
class Receiver {
 public:
  size_t packet_samples = 0;
  bool has_fast_stamps = false;
  double gain_db = 0, centre_hz = 2.4e9;

  explicit Receiver(const Board &board)
      : board(board), antenna(sass_air_receiver_open(board.air, board.name.c_str(), getpid())) {}
  ~Receiver() { sass_air_receiver_close(antenna); }

  void tune(double frequency_hz) {
    sleep_until(now_ms() + (fabs(frequency_hz - centre_hz) > Board::FAR_HZ ? Board::FAR_RETUNE_MS : Board::RETUNE_MS));
    std::lock_guard<std::mutex> lock(mutex);
    earlier_hz = centre_hz, centre_hz = frequency_hz, settled_ms = now_ms() + SETTLE_MS;
  }

  void activate(bool is_on) {
    is_active = is_on;
    next = first = (long long)((now_ms() - board.opened_ms) / board.sample_ms());
  }

  int read(int16_t *samples, size_t count, int &flags, long long &time_ns, long timeout_us) {
    double give_up_ms = now_ms() + timeout_us / 1e3;
    flags = 0;
    if (!board.answers("read")) return SOAPY_SDR_STREAM_ERROR;
    if (!is_active) return sleep_until(give_up_ms), SOAPY_SDR_TIMEOUT;
    if (board.takes("overflow")) sleep_until(now_ms() + 2 * QUEUE_MS);
    if (now_ms() - time_of(next) > QUEUE_MS) {
      next = end_of_packet((long long)((now_ms() - board.opened_ms) / board.sample_ms()));
      /* A Pluto does not tell. */
      if (board.model.has_clock) return SOAPY_SDR_OVERFLOW;
    }
    if (!board.model.has_clock) count = std::min<size_t>(count, end_of_packet(next) - next);
    double arrival_ms = time_of(end_of_packet(next + (long long)count - 1)) + TRANSIT_MS;
    if (arrival_ms > give_up_ms && arrival_ms > now_ms()) return sleep_until(give_up_ms), SOAPY_SDR_TIMEOUT;
    sleep_until(arrival_ms);
    render(samples, count);
    if (board.model.has_clock) {
      flags = SOAPY_SDR_HAS_TIME;
      time_ns = Board::FIRST_NS + llround((double)(next + (has_fast_stamps ? next - first : 0)) * 1e9 / board.rate_hz);
    }
    next += count;
    return (int)count;
  }

 private:
  static constexpr double SETTLE_MS = 0.3, TRANSIT_MS = 0.15, QUEUE_MS = 50;
  /* The gain at which the air is as loud as for an 8-bit radio with its default gains. */
  static constexpr double REFERENCE_GAIN_DB = 52;

  const Board &board;
  SassAirReceiver *antenna;
  std::mutex mutex;
  double earlier_hz = centre_hz, settled_ms = 0;
  bool is_active = false;
  /* Counted from the radio's opening. */
  long long first = 0, next = 0;

  double time_of(long long sample) const { return board.opened_ms + (double)sample * board.sample_ms(); }
  long long end_of_packet(long long sample) const {
    return first + ((sample - first) / (long long)packet_samples + 1) * (long long)packet_samples;
  }

  void render(int16_t *samples, size_t count) {
    std::lock_guard<std::mutex> lock(mutex);
    size_t stale = (size_t)std::clamp((settled_ms - time_of(next)) / board.sample_ms(), 0.0, (double)count);
    SassAirTuning before = board.tuning(earlier_hz, gain_db - REFERENCE_GAIN_DB), after = before;
    after.centre_hz = centre_hz;
    if (stale > 0) sass_air_render_as(antenna, &before, time_of(next), SASS_AIR_INT16, samples, stale);
    if (stale < count) {
      sass_air_render_as(antenna, &after, time_of(next + stale), SASS_AIR_INT16, samples + 2 * stale, count - stale);
    }
    int step = 32768 / board.model.receive_full_scale;
    if (step > 1) for (size_t index = 0; index < 2 * count; index++) samples[index] = (int16_t)floor(samples[index] / (double)step);
  }
};
