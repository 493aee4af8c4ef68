import { generateKeyPairSync, generateKeySync } from "node:crypto";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { trialOf } from "../../../bench/support/burst-trials.js";
import { Link, planOf } from "../../../bench/support/link.js";
import { ofdm } from "../../../src/waveforms/ofdm/waveform.js";
import { importRelease, lacksRelease } from "../../compatibility/release.js";
import { newLink } from "../../station/support.js";
import { sassd, scratchFolder } from "../../support/environment.js";

describe("a fast burst", () => {
  it("crosses a link between cheap radios in the fastest mode", async () => {
    const link = new Link({ environment: "cable" });
    onTestFinished(() => link.close());
    const { station } = link.baseStation({
      mode: "fast8",
      transmit: true,
      crystalPpm: 20,
      settings: { txGainDb: 13 },
    });
    const receiver = link.receiver({ crystalPpm: -20 });
    await link.until(10_000, () => receiver.of("lock").length > 0);
    const lines = ["a", "b", "c"].map((letter) => letter.repeat(12_000));
    for (const line of lines) void station.sendLine(line);
    await link.until(link.clock.nowMs() + 1000);
    expect(receiver.messages).toEqual(lines);
  });

  it.each(ofdm.modes.map(({ name }, index) => [name, index % 2 ? "span" : "retune"]))(
    "in %s, with %s tuning, carries lines and datagrams with parity and both keys",
    async (mode, tuning) => {
      const { privateKey: signingKey, publicKey: verifyKey } = generateKeyPairSync("ed25519");
      const common = { tuning, secretKey: generateKeySync("aes", { length: 256 }) };
      const link = newLink({ plan: planOf(4) });
      const erasureCoding = { dataBursts: 4, parityBursts: 2 };
      const { station } = link.baseStation({
        ...common,
        mode,
        signingKey,
        erasureCoding,
        settings: { txGainDb: 13 },
      });
      const receiver = link.receiver({ ...common, verifyKey });
      await link.until(10_000, () => receiver.of("lock").length > 0);
      const sent = ["line ".repeat(3000), "datagram ".repeat(200)];
      await Promise.all([station.sendLine(sent[0]), station.sendDatagram(Buffer.from(sent[1]))]);
      await link.until(20_000, () => receiver.messages.length === 2);
      expect(receiver.messages).toEqual(sent);
    },
  );

  it("crosses channels of 8 MHz between HackRFs, and is decoded again from the receiver's recording", async () => {
    const plan = { ...planOf(), centresHz: [910e6], widthHz: 8e6 };
    const link = newLink({ plan });
    const settings = { sampleRateHz: 12e6, txGainDb: 20 };
    const { station } = link.baseStation({ mode: "fast7", settings, slots: 3, repeatMs: 0 });
    const line = "wide ".repeat(120_000);
    void station.sendLine(line);
    const path = join(scratchFolder(), "heard");
    const receiver = link.receiver({
      model: "hackrf",
      settings,
      crystalPpm: 30,
      record: { path, maxBytes: 1e8 },
    });
    await link.until(700);
    await link.stop();
    expect(receiver.messages).toEqual([line]);
    expect(sassd(["decode", `${path}.sigmf-meta`]).stdout).toBe(`${line}\n`);
  });

  it.skipIf(lacksRelease())("is passed over by the released receiver", async () => {
    const { Demodulator } = await importRelease("modem/demodulator.js");
    const released = new Demodulator({ sampleRateHz: 1e6, offsetsHz: [-250e3, 0, 250e3] });
    for (const [index, { name }] of ofdm.modes.entries()) {
      const link = { mode: name, snrDb: 5 * index, sampleRateHz: 1e6, crystalPpm: 7 * index };
      expect(released.push(trialOf(link, index).samples)).toEqual([]);
    }
    expect(released.counters.headerValid).toBe(0);
    released.close();
  });
});
