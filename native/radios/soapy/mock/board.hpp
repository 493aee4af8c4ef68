/*
 * A SoapySDR module for tests, with two radios on the mock air: `driver=sass_b200` and `driver=sass_pluto`.
 * bench/support/soapy-rig.ts builds it; an installation does not.
 *
 * A radio is a folder DRIVER-SERIAL in $SASS_SOAPY_RADIOS. A file there switches a fault on (see `SoapyFault`
 * in the rig), and the radio notes what it is told in the file `log`. It aborts where a real driver would
 * crash or send something wrong. Its arguments are `serial`, `ppm`, `loss` (dB) and `stamps=fast`.
 */
#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <stdexcept>
#include <string>
#include <thread>

extern "C" {
#include "air/air.h"
}

inline double now_ms() {
  return std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

inline void sleep_until(double time_ms) {
  std::this_thread::sleep_for(std::chrono::duration<double, std::milli>(time_ms - now_ms()));
}

inline void require(bool condition, const char *rule) {
  if (condition) return;
  fprintf(stderr, "The mock radio was misused: %s\n", rule);
  abort();
}

struct Model {
  const char *driver;
  /* With a clock it also stamps samples, times bursts and reports on them. */
  bool has_clock;
  int receive_full_scale;
  size_t mtu_samples;
  double highest_rate_hz, highest_receive_gain_db, highest_transmit_gain_db;
};

/* What the two directions of one radio share. */
struct Board {
  /* As a GPS receiver would set it: too large for a double to hold in nanoseconds. */
  static constexpr long long FIRST_NS = 1'790'000'000'000'000'000;
  static constexpr double FAR_HZ = 100e6, RETUNE_MS = 3, FAR_RETUNE_MS = 80;

  Model model;
  std::string folder, name;
  double ppm = 0, loss_db = 0, rate_hz = 1e6, opened_ms = now_ms();
  SassAir *air = nullptr;

  double sample_ms() const { return 1e3 / (rate_hz * (1 + ppm * 1e-6)); }
  long long clock_ns(double time_ms) const {
    return FIRST_NS + (long long)((time_ms - opened_ms) * (1e6 + ppm));
  }
  double host_ms(long long time_ns) const { return opened_ms + (double)(time_ns - FIRST_NS) / (1e6 + ppm); }
  SassAirTuning tuning(double centre_hz, double gain_db) const {
    SassAirTuning tuning{};
    tuning.centre_hz = centre_hz, tuning.sample_rate_hz = rate_hz;
    tuning.ppm = ppm, tuning.gain_db = gain_db, tuning.path_loss_db = loss_db;
    return tuning;
  }

  bool has(const std::string &fault) const { return access((folder + "/" + fault).c_str(), F_OK) == 0; }
  /* For a fault that strikes once. */
  bool takes(const std::string &fault) const { return unlink((folder + "/" + fault).c_str()) == 0; }

  /* Every call that would cross the USB begins here. False if the radio is gone. */
  bool answers(const std::string &call) const {
    if (takes("crash-in-" + call)) raise(SIGSEGV);
    if (takes("hang-in-" + call)) for (;;) pause();
    if (!has("unplugged")) return true;
    require(!has("abort-if-unplugged"), "none, but this driver does not survive an unplugging");
    return false;
  }
  void control(const std::string &call) const {
    if (!answers(call)) throw std::runtime_error("no such device");
  }

  void note(const std::string &what, const std::string &value) const {
    int file = open((folder + "/log").c_str(), O_WRONLY | O_APPEND | O_CREAT, 0600);
    dprintf(file, "%.3f\t%s\t%s\n", now_ms(), what.c_str(), value.c_str());
    close(file);
  }
};
