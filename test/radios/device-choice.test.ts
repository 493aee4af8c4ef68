import { describe, expect, it } from "vitest";
import { matchHackrfs } from "../../src/radios/hackrf/devices.js";
import { createRadio } from "../../src/radios/choice.js";
import { matchDongles } from "../../src/radios/rtlsdr/devices.js";
import { bindVendorLibrary } from "../../src/radios/vendor-library.js";

const errorOf = (kind, text) => expect.objectContaining({ kind, message: expect.stringContaining(text) });

describe("choosing a HackRF", () => {
  const serials = ["0000000000000000a06063c8234e925f", "0000000000000000457863dc2b45925f"];

  it("matches the end of a serial number in either case", () => {
    expect(matchHackrfs(serials, "2B45925F")).toEqual([1]);
    expect(matchHackrfs([null, ...serials], undefined)).toEqual([1, 2]);
  });

  it("lists what is there when none or several match", () => {
    expect(() => matchHackrfs(serials, "1234")).toThrow(errorOf("radio", serials.join(", ")));
    expect(() => matchHackrfs(serials, "925f")).toThrow(errorOf("usage", serials.join(", ")));
  });

  it("tells a missing permission from a missing device", () => {
    expect(() => matchHackrfs([null], undefined)).toThrow(errorOf("setup", "plugdev"));
    expect(() => matchHackrfs([], undefined)).toThrow(errorOf("radio", "Plug one in"));
  });
});

describe("choosing an RTL-SDR", () => {
  const dongles = ["00000001", "978", "00000001", "\x1b[2J"].map((serial, index) => ({
    index,
    isForbidden: false,
    strings: { maker: "Realtek", product: "RTL2838UHIDIR", serial },
  }));
  const indexes = (wanted) => matchDongles(dongles, wanted).map(({ index }) => index);

  it("tells an index from a serial number of digits", () => {
    expect(indexes("1")).toEqual([1]);
    expect(indexes("00000001")).toEqual([0, 2]);
    expect(indexes("978")).toEqual([1]);
  });

  it("lists what is there, as plain text", () => {
    expect(() => indexes("7")).toThrow(errorOf("radio", "1 (Realtek RTL2838UHIDIR, serial 978)"));
    expect(() => indexes("7")).toThrow("serial \\x1b[2J");
  });
});

describe.runIf(process.platform === "linux")("loading a vendor library", () => {
  const library = {
    soVersions: [6],
    oldestRelease: "2.0",
    debianPackage: "some-sdr",
    homebrewFormula: "some-sdr",
  };

  it("gives the install command for one that is missing", () => {
    const load = () => bindVendorLibrary({ ...library, name: "absent-sdr" }, () => true);
    expect(load).toThrow(errorOf("setup", "sudo apt-get install some-sdr"));
  });

  it("calls one that lacks a function too old", () => {
    const bind = (loaded) => loaded.func("int hackrf_enable_tx_flush()");
    const load = () => bindVendorLibrary({ ...library, name: "m" }, bind);
    expect(load).toThrow(/too old.*hackrf_enable_tx_flush.*release 2\.0 or later/);
  });
});

it.each([
  ["rtlsdr", { sampleRateHz: 500e3 }, "225001 to 300000 or 900001 to 3200000"],
  ["hackrf", { sampleRateHz: NaN }, "2000000 to 20000000"],
  ["hackrf", { sampleRateHz: 8e6, txGainDb: 48 }, "0 to 47"],
])("a %s refuses %j before it looks for a device", async (kind, settings, allowed) => {
  const radio = createRadio({ kind }, settings, { role: "rx" });
  await expect(radio.open()).rejects.toEqual(errorOf("usage", allowed));
});
