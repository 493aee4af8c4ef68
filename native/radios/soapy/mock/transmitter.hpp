#pragma once

#include <SoapySDR/Constants.h>
#include <SoapySDR/Errors.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <vector>

#include "board.hpp"

/* A B200 is on the air during a burst only. A Pluto leaks its carrier whenever it has a stream and some gain. */
class Transmitter {
 public:
  double gain_db = 0, centre_hz = 2.4e9;
  /* Without it, a B200 drops only the packet that came late, and sends the next ones at once. */
  bool drops_whole_bursts = false;

  explicit Transmitter(const Board &board)
      : board(board), antenna(sass_air_transmitter_open(board.air, board.name.c_str())) {
    if (board.model.has_clock) turn_off(now_ms());
  }
  ~Transmitter() { sass_air_transmitter_close(antenna); }

  /* A far tuning calibrates, with a carrier at full drive whatever the gain. */
  void tune(double frequency_hz) {
    require(!is_in_burst, "the transmitter was tuned during a burst");
    centre_hz = frequency_hz;
    bool calibrates = fabs(frequency_hz - calibrated_hz) > Board::FAR_HZ;
    if (calibrates) {
      board.note("calibration", std::to_string(llround(calibrated_hz = frequency_hz)));
      turn_on(40, now_ms());
    }
    sleep_until(now_ms() + (calibrates ? Board::FAR_RETUNE_MS : Board::RETUNE_MS));
    if (calibrates) turn_off(now_ms());
    follow_settings();
  }

  void set_gain(double value_db) { gain_db = value_db, follow_settings(); }

  void set_stream(bool is_open) {
    has_stream = is_open, is_in_burst = false;
    if (!is_open) turn_off(now_ms());
    follow_settings();
  }

  int write(const int16_t *samples, size_t count, int flags, long long time_ns, long timeout_us) {
    require(board.model.has_clock || !(flags & SOAPY_SDR_HAS_TIME), "a radio without a clock was given a time");
    if (!board.answers(is_in_burst ? "burst" : "write")) return turn_off(now_ms()), SOAPY_SDR_STREAM_ERROR;
    if (!is_in_burst) begin(flags & SOAPY_SDR_HAS_TIME ? board.host_ms(time_ns) : NAN);
    else if (!is_dropping) {
      if (board.takes("underflow")) sleep_until(end_ms + 1);
      double room_ms = end_ms - QUEUE_MS, give_up_ms = now_ms() + timeout_us / 1e3;
      sleep_until(std::min(room_ms, give_up_ms));
      if (room_ms > give_up_ms) return SOAPY_SDR_TIMEOUT;
      if (now_ms() > end_ms) fail(SOAPY_SDR_UNDERFLOW);
    }
    /* Like a bladeRF, it takes a part of a long write and forgets that the burst was to end. */
    bool is_last = (flags & SOAPY_SDR_END_BURST) && count <= board.model.mtu_samples;
    count = std::min(count, board.model.mtu_samples);
    if (!is_dropping) {
      sass_air_emission_append_as(antenna, SASS_AIR_INT16, samples, count);
      end_ms += (double)count * board.sample_ms();
    }
    if (is_last && !is_dropping && board.model.has_clock) {
      turn_off(end_ms);
      reports.push_back({end_ms, 0});
    }
    is_in_burst = !is_last;
    return (int)count;
  }

  int status(int &flags, long timeout_us) {
    if (!board.model.has_clock) return SOAPY_SDR_NOT_SUPPORTED;
    double give_up_ms = now_ms() + timeout_us / 1e3;
    if (reports.empty() || reports.front().time_ms > give_up_ms) return sleep_until(give_up_ms), SOAPY_SDR_TIMEOUT;
    Report report = reports.front();
    reports.pop_front();
    sleep_until(report.time_ms);
    flags = report.code == 0 ? SOAPY_SDR_END_BURST : 0;
    return report.code;
  }

 private:
  static constexpr double TRANSIT_MS = 0.25, QUEUE_MS = 30, BACK_OFF_DB = 47;
  struct Report {
    double time_ms;
    int code;
  };

  const Board &board;
  SassAirTransmitter *antenna;
  std::deque<Report> reports;
  double calibrated_hz = -1e9, end_ms = 0;
  bool has_stream = false, is_on = false, is_in_burst = false, is_dropping = false;

  double level_db() const { return gain_db - board.model.highest_transmit_gain_db + BACK_OFF_DB; }

  void turn_on(double gain_db, double time_ms) {
    SassAirTuning tuning = board.tuning(centre_hz, gain_db);
    sass_air_transmit_on(antenna, &tuning, time_ms);
    is_on = true;
  }
  void turn_off(double time_ms) { sass_air_transmit_off(antenna, time_ms), is_on = false; }

  void follow_settings() {
    if (board.model.has_clock) return;
    if (has_stream && gain_db > 0) turn_on(level_db(), now_ms());
    else if (is_on) turn_off(now_ms());
  }

  /* At once, without a time. */
  void begin(double start_ms) {
    if (start_ms > 0 && board.takes("late")) sleep_until(start_ms + 1);
    is_dropping = false;
    if (start_ms < now_ms() + TRANSIT_MS) return fail(SOAPY_SDR_TIME_ERROR);
    end_ms = std::isnan(start_ms) ? now_ms() + 2 * TRANSIT_MS : start_ms;
    if (board.model.has_clock) turn_on(level_db(), end_ms);
    sass_air_emission_begin(antenna, end_ms);
  }

  void fail(int code) {
    board.note("report", SoapySDR_errToStr(code));
    reports.push_back({now_ms(), code});
    if (drops_whole_bursts) turn_off(now_ms()), is_dropping = true;
    else begin(NAN);
  }
};
