/* The two radios as SoapySDR sees them. board.hpp says how they are used. */
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <filesystem>
#include <memory>

#include "receiver.hpp"
#include "transmitter.hpp"

using Names = std::vector<std::string>;
using SoapySDR::Kwargs;
using SoapySDR::Range;
using SoapySDR::RangeList;
using SoapySDR::Stream;

static const Model B200 = {"sass_b200", true, 32768, 2040, 61.44e6, 76, 89.75};
static const Model PLUTO = {"sass_pluto", false, 2048, 4096, 5.5e6, 73, 89};

static std::string value_of(const Kwargs &args, const std::string &key, const std::string &otherwise = "") {
  return args.count(key) ? args.at(key) : otherwise;
}

static bool holds(const Range &range, double value) { return value >= range.minimum() && value <= range.maximum(); }

class Radio : public SoapySDR::Device {
 public:
  Radio(const Model &model, const Kwargs &args) {
    if (!args.count("folder")) throw std::runtime_error("no such device");
    board.model = model, board.folder = args.at("folder"), board.name = args.at("serial");
    board.ppm = std::stod(value_of(args, "ppm", "0")), board.loss_db = std::stod(value_of(args, "loss", "0"));
    board.control("open");
    char error[SASS_AIR_TEXT_BYTES];
    if (!(board.air = sass_air_open(getenv("SASS_AIR"), error, sizeof error))) throw std::runtime_error(error);
    receiver = std::make_unique<Receiver>(board);
    transmitter = std::make_unique<Transmitter>(board);
    receiver->has_fast_stamps = value_of(args, "stamps") == "fast";
  }
  ~Radio() override {
    receiver.reset(), transmitter.reset();
    sass_air_close(board.air);
  }

  std::string getDriverKey() const override { return board.model.driver; }
  std::string getHardwareKey() const override { return "mock"; }
  size_t getNumChannels(int) const override { return 1; }
  bool getFullDuplex(int, size_t) const override { return true; }

  Names listAntennas(int side, size_t) const override { return receives(side) ? Names{"TX/RX", "RX2"} : Names{"TX/RX"}; }
  void setAntenna(int side, size_t, const std::string &name) override { set(side, "antenna", name); }
  Names listClockSources() const override { return {"internal", "external"}; }
  void setClockSource(const std::string &source) override { board.note("clock", source); }
  RangeList getBandwidthRange(int, size_t) const override { return {Range(200e3, 56e6)}; }
  void setBandwidth(int side, size_t, double width_hz) override { set(side, "bandwidth", width_hz); }

  bool hasGainMode(int side, size_t) const override { return receives(side); }
  void setGainMode(int side, size_t, bool is_automatic) override { set(side, "agc", is_automatic); }
  Names listGains(int, size_t) const override { return {"PGA"}; }
  Range getGainRange(int side, size_t, const std::string &) const override {
    return Range(0, receives(side) ? board.model.highest_receive_gain_db : board.model.highest_transmit_gain_db);
  }
  double getGain(int side, size_t, const std::string &) const override {
    return receives(side) ? receiver->gain_db : transmitter->gain_db;
  }
  void setGain(int side, size_t channel, const std::string &name, double gain_db) override {
    require(name == "PGA" && holds(getGainRange(side, channel, name), gain_db), "no such gain");
    set(side, "gain", gain_db);
    if (receives(side)) receiver->gain_db = gain_db;
    else transmitter->set_gain(gain_db);
  }

  Names listFrequencies(int, size_t) const override { return {"RF"}; }
  RangeList getFrequencyRange(int, size_t, const std::string &) const override { return {Range(70e6, 6e9)}; }
  double getFrequency(int side, size_t, const std::string &) const override {
    return receives(side) ? receiver->centre_hz : transmitter->centre_hz;
  }
  void setFrequency(int side, size_t channel, const std::string &name, double frequency_hz, const Kwargs &) override {
    require(holds(getFrequencyRange(side, channel, name)[0], frequency_hz), "a frequency out of range");
    board.control("tune");
    set(side, "frequency", frequency_hz);
    if (receives(side)) receiver->tune(frequency_hz);
    else transmitter->tune(frequency_hz);
  }

  RangeList getSampleRateRange(int, size_t) const override { return {Range(260e3, board.model.highest_rate_hz)}; }
  double getSampleRate(int, size_t) const override { return board.rate_hz; }
  void setSampleRate(int side, size_t channel, double rate_hz) override {
    require(holds(getSampleRateRange(side, channel)[0], rate_hz), "a sample rate out of range");
    /* It has only some rates, and takes the nearest without a word. */
    set(side, "rate", board.rate_hz = 1e4 * round(rate_hz / 1e4));
  }

  bool hasHardwareTime(const std::string &what) const override { return board.model.has_clock && what.empty(); }
  long long getHardwareTime(const std::string &) const override {
    board.control("clock");
    sleep_until(now_ms() + 0.03);
    long long time_ns = board.clock_ns(now_ms());
    sleep_until(now_ms() + 0.03);
    return time_ns;
  }

  Names getStreamFormats(int, size_t) const override { return {"CS16"}; }
  std::string getNativeStreamFormat(int side, size_t, double &full_scale) const override {
    full_scale = receives(side) ? board.model.receive_full_scale : 32768;
    return "CS16";
  }
  Stream *setupStream(int side, const std::string &format, const std::vector<size_t> &, const Kwargs &args) override {
    if (format != "CS16") throw std::runtime_error("only CS16 is supported");
    set(side, "stream", "open");
    if (receives(side)) {
      receiver->packet_samples = board.model.has_clock ? board.model.mtu_samples : std::stoul(value_of(args, "bufflen", "65536"));
      return reinterpret_cast<Stream *>(receiver.get());
    }
    transmitter->drops_whole_bursts = value_of(args, "underflow_policy") == "next_burst";
    transmitter->set_stream(true);
    return reinterpret_cast<Stream *>(transmitter.get());
  }
  void closeStream(Stream *stream) override {
    if (!is_receiver(stream)) transmitter->set_stream(false);
  }
  size_t getStreamMTU(Stream *stream) const override {
    return is_receiver(stream) ? receiver->packet_samples : board.model.mtu_samples;
  }
  int activateStream(Stream *stream, int flags, long long, size_t) override { return activate(stream, flags, true); }
  int deactivateStream(Stream *stream, int flags, long long) override { return activate(stream, flags, false); }

  int readStream(Stream *, void *const *buffers, size_t count, int &flags, long long &time_ns, long timeout_us) override {
    return receiver->read(static_cast<int16_t *>(buffers[0]), count, flags, time_ns, timeout_us);
  }
  int writeStream(Stream *, const void *const *buffers, size_t count, int &flags, long long time_ns, long timeout_us) override {
    return transmitter->write(static_cast<const int16_t *>(buffers[0]), count, flags, time_ns, timeout_us);
  }
  int readStreamStatus(Stream *stream, size_t &, int &flags, long long &, long timeout_us) override {
    return is_receiver(stream) ? SOAPY_SDR_NOT_SUPPORTED : transmitter->status(flags, timeout_us);
  }

 private:
  Board board;
  std::unique_ptr<Receiver> receiver;
  std::unique_ptr<Transmitter> transmitter;

  static bool receives(int side) { return side == SOAPY_SDR_RX; }
  bool is_receiver(Stream *stream) const { return reinterpret_cast<Receiver *>(stream) == receiver.get(); }

  void set(int side, const std::string &what, const std::string &value) {
    board.control("set");
    board.note((receives(side) ? "rx-" : "tx-") + what, value);
  }
  void set(int side, const std::string &what, double value) { set(side, what, std::to_string(value)); }

  int activate(Stream *stream, int flags, bool is_on) {
    if (flags != 0) return SOAPY_SDR_NOT_SUPPORTED;
    board.note(is_receiver(stream) ? "rx-stream" : "tx-stream", is_on ? "on" : "off");
    if (is_receiver(stream)) receiver->activate(is_on);
    return 0;
  }
};

template <const Model &model> static SoapySDR::KwargsList find(const Kwargs &args) {
  SoapySDR::KwargsList found;
  const char *radios = getenv("SASS_SOAPY_RADIOS");
  if (radios == nullptr) return found;
  std::string prefix = std::string(model.driver) + "-";
  for (const auto &entry : std::filesystem::directory_iterator(radios)) {
    std::string name = entry.path().filename();
    if (name.rfind(prefix, 0) != 0 || std::filesystem::exists(entry.path() / "unplugged")) continue;
    std::string serial = name.substr(prefix.size());
    if (value_of(args, "serial", serial) == serial) found.push_back({{"serial", serial}, {"folder", entry.path()}});
  }
  return found;
}

template <const Model &model> static SoapySDR::Device *make(const Kwargs &args) { return new Radio(model, args); }

static SoapySDR::Registry b200(B200.driver, find<B200>, make<B200>, SOAPY_SDR_ABI_VERSION);
static SoapySDR::Registry pluto(PLUTO.driver, find<PLUTO>, make<PLUTO>, SOAPY_SDR_ABI_VERSION);
