import { describe, expect, it } from "vitest";
import { broadcast, followsSequence, radiosFor } from "../../bench/support/link-daemons.js";
import { condaPrefix, lacksConda } from "../support/environment.js";
import { lacksUsbBench, usbBench } from "../support/usb-bench.js";

const OPTIONS = { receiverModel: "rtlsdr", burstCountAfterLock: 20 };

async function expectLink(bench, leastShare) {
  const daemon = (line) => bench.daemon(line.startsWith("bs") ? `${line} --repeat off` : line);
  const { baseStation, receiver, emissions, clear, arrived } = await broadcast({ ...bench, daemon }, OPTIONS);
  expect([(await baseStation.ended).status, (await receiver.ended).status]).toEqual([0, 0]);
  expect([...baseStation.of("radio-fault"), ...receiver.of("radio-fault")]).toEqual([]);
  expect(clear.length).toBeGreaterThan(10);
  expect(arrived.length).toBeGreaterThanOrEqual(leastShare * clear.length);
  expect(followsSequence(emissions, 200)).toBe(true);
  expect(bench.devices[0].state().mode).toBe("off");
}

describe.skipIf(lacksUsbBench())("a link", () => {
  it("holds from a Pro on faulty firmware to a dongle whose every retune stalls", async () => {
    const [sender, dongle] = radiosFor("rtlsdr");
    const bench = await usbBench({
      devices: [
        { ...sender, model: "hackrf-pro" },
        { ...dongle, faults: { stallRetunes: true } },
      ],
    });
    await expectLink(bench, 0.9);
    expect(bench.devices[1].state().stalledRetunes).toBeGreaterThan(15);
  });

  it.skipIf(lacksConda("radios"))(
    "holds on the newest libhackrf and librtlsdr, from a Pro to a Blog V4",
    async () => {
      const [sender, dongle] = radiosFor("rtlsdr");
      const bench = await usbBench({
        devices: [
          { ...sender, model: "hackrf-pro" },
          { ...dongle, model: "rtlsdr-v4" },
        ],
      });
      bench.env.LD_LIBRARY_PATH = `${condaPrefix("radios")}/lib`;
      const { stdout } = await bench.sassd("doctor --radio hackrf --listen 100ms");
      // Debian 12's is 0.7.
      expect(stdout).toMatch(/is release .* \((0\.(9|\d\d)|[1-9])/);
      await expectLink(bench, 0.8);
    },
  );
});
