import { describe, expect, it } from "vitest";
import { createRadio, parseRadioAddress } from "../../../src/radios/choice.js";
import { driverOf } from "../../../src/radios/soapy/drivers.js";
import { chooseSampleRateHz } from "../../../src/radios/soapy/profile.js";
import { SOAPY_SETTINGS } from "../../../src/radios/soapy/settings.js";

const channels = (count, stepHz = 250e3) => ({
  centresHz: Array.from({ length: count }, (_, index) => 800e6 + index * stepHz),
  widthHz: 250e3,
});
const profileOf = (driver, plan = channels(8)) =>
  createRadio(parseRadioAddress(`soapy:driver=${driver}`), {}, { role: "bs", channels: plan }).profile;

describe("SoapySDR's settings", () => {
  it("takes ARGS as SoapySDR does", () => {
    expect(parseRadioAddress("soapy")).toEqual({ kind: "soapy", args: {} });
    expect(parseRadioAddress("Soapy: driver = plutosdr, uri=usb:1.2.5,label=a=b,").args).toEqual({
      driver: "plutosdr",
      uri: "usb:1.2.5",
      label: "a=b",
    });
    expect(() => parseRadioAddress("soapy:driver=uhd,=1")).toThrow(/KEY=VALUE/);
    expect(() => parseRadioAddress("soapy:serial=1,serial=2")).toThrow(/given twice/);
  });

  it("takes a gain as one figure or by stage", () => {
    const { read } = SOAPY_SETTINGS["soapy-gain"];
    expect([read("40 dB"), read("LNA=24, PGA=-3.5")]).toEqual([40, { LNA: 24, PGA: -3.5 }]);
    for (const text of ["", "LNA=loud", "LNA=3,20", "500"]) expect(() => read(text)).toThrow();
  });
});

describe("the profile that a driver's name suggests", () => {
  it("has the lowest rate that holds the whole plan, or the lowest of all if none does", () => {
    expect([8, 9, 32, 104].map((count) => profileOf("uhd", channels(count)).sampleRateHz)).toEqual([
      2.5e6, 5e6, 10e6, 2.5e6,
    ]);
  });

  it("keeps to the rates that the device has", () => {
    const rateOn = (...ratesHz) =>
      chooseSampleRateHz(
        driverOf({ driver: "airspy" }),
        { role: "rx", channels: channels(8) },
        ratesHz.map((hz) => [hz, hz]),
      );
    expect([rateOn(6e6, 3e6), rateOn(192e3, 768e3)]).toEqual([3e6, 768e3]);
  });

  it("allows for far retunes, and for what a HackRF sends before a burst", () => {
    expect(profileOf("uhd").retuneMs).toBeLessThan(10);
    expect(profileOf("uhd", channels(2, 150e6)).retuneMs).toBeGreaterThan(105);
    expect(profileOf("hackrf").keyingMs).toBeGreaterThan((4 * 131_072) / 8e3);
  });

  it("promises little of a driver that it does not know", () => {
    expect(profileOf("novel")).toMatchObject({ fullDuplex: false, timedBursts: false, calibrationMs: 250 });
    expect(profileOf("rtlsdr").canTransmit).toBe(false);
  });
});
