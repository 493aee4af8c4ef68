// Links over SoapySDR, judged from the air, for tests and benchmarks.
import type { Emission } from "../../src/air/native-air.js";
import { systemClock } from "../../src/runtime/clock.js";
import { CHANNELS, type Daemon, centreOf, channelOf, STEADY_CHANNEL } from "./link-daemons.js";
import type { SoapyRig } from "./soapy-rig.js";
import { sleep, until } from "./usb-rig.js";

export interface LinkOptions {
  /** Each is `--radio`'s value, and any flags for that end alone. */
  readonly sender: string;
  readonly receivers: readonly string[];
  readonly slotMs: number;
  /** For every end. */
  readonly flags?: string;
}

export const SOAPY_HACKRF = "soapy:driver=hackrf";
/** Two dongles, with crystals 45 and 30 ppm from the HackRF's. */
export const USB_RADIOS = [
  { model: "hackrf", serial: "a1", crystalPpm: 20 },
  { model: "rtlsdr", serial: "b2", crystalPpm: -25 },
  { model: "rtlsdr", serial: "c3", crystalPpm: -10 },
] as const;

/** Starts the receivers and then a base station with lines to send, and waits until all have locked. */
export async function startLink(rig: SoapyRig, { sender, receivers, slotMs, flags = "" }: LinkOptions) {
  const plan = `${CHANNELS} --slot ${slotMs}ms ${flags}`.trim();
  const listeners: Daemon[] = [];
  // One at a time: the RTL-SDR module opens every free dongle while it lists them.
  for (const receiver of receivers) {
    const listener = rig.daemon(`rx --radio ${receiver} ${plan}`);
    await until(() => listener.of("slot").length > 0 || listener.child.exitCode !== null, 60_000);
    listeners.push(listener);
  }
  const baseStation = rig.daemon(`bs --radio ${sender} ${plan} --transmit --repeat off --keep-phase`);
  baseStation.child.stdin!.write(Array.from({ length: 50_000 }, (_, line) => `line ${line}\n`).join(""));
  const all = [baseStation, ...listeners];
  const ended = (): Daemon | undefined => all.find(({ child }) => child.exitCode !== null);
  await until(() => ended() ?? listeners.every((listener) => listener.of("lock").length > 0), 90_000);
  if (ended()) throw new Error(`A station ended early:\n${ended()!.stderr}`);
  const lockedMs = systemClock.nowMs();

  /** Stops every station. The figures are of the time since the lock. */
  async function finish() {
    const stoppedMs = systemClock.nowMs();
    const { status } = await baseStation.stop();
    await sleep(150);
    await Promise.all(listeners.map((listener) => listener.stop()));
    const emissions = rig.air.emissions().filter(({ snrDb }) => snrDb > -Infinity);
    const bursts = emissions.filter(({ startMs }) => startMs > lockedMs && startMs < stoppedMs - slotMs);
    const slots = baseStation
      .of("slot")
      .filter(({ startMs }) => Number(startMs) > lockedMs && Number(startMs) < stoppedMs - slotMs);
    return {
      status,
      bursts,
      slots,
      heardCounts: listeners.map(
        (listener) => bursts.filter((burst) => wasHeard(burst, listener, slotMs)).length,
      ),
      onPrimaryUserCount: emissions.filter((burst) => channelOf(burst) === STEADY_CHANNEL).length,
      isTransmitterOff: rig.air.transmitPeriods().every(({ endMs }) => endMs < systemClock.nowMs()),
    };
  }
  return { baseStation, listeners, finish };
}

/** A link past a steady primary user, for so many slots after the lock. */
export async function runLink(rig: SoapyRig, options: LinkOptions, slotCount: number) {
  rig.air.addPrimaryUser({ centreHz: centreOf(STEADY_CHANNEL), snrDb: 10 });
  const link = await startLink(rig, options);
  await sleep((slotCount + 1) * options.slotMs);
  return { ...link, ...(await link.finish()) };
}

/**
 * Bursts at 8 dB, with a carrier at 83 dB on another channel. Two receivers have the same gain, at which the
 * carrier nearly fills their converters. One has 16 bits, and the other, the mock HackRF, has 8.
 */
export async function runUnderCarrier(rig: SoapyRig, slotCount: number) {
  rig.air.addPrimaryUser({ centreHz: centreOf(STEADY_CHANNEL), snrDb: 83, waveform: "tone" });
  const sender = `${rig.addRadio("b200", "one", "loss=13").address} --soapy-gain 4`;
  const wide = `${rig.addRadio("b200", "two", "ppm=5").address} --soapy-gain 4`;
  const slotMs = 100;
  const eightBits = "mock --sample-rate 4M --lna-gain 0 --vga-gain 0 --tuning span";
  const narrow = rig.daemon(`rx --radio ${eightBits} ${CHANNELS} --slot ${slotMs}ms`);
  const link = await startLink(rig, { sender, receivers: [wide], slotMs });
  await sleep((slotCount + 1) * slotMs);
  const { bursts, heardCounts } = await link.finish();
  await narrow.stop();
  const lost = bursts.filter((burst) => !wasHeard(burst, link.listeners[0]!, slotMs));
  return { bursts, lost, wideCount: heardCounts[0]!, narrow };
}

function wasHeard(burst: Emission, listener: Daemon, slotMs: number): boolean {
  return listener.of("delivered").some(({ startMs, channel }) => {
    const intoSlotMs = burst.startMs - Number(startMs);
    return channel === channelOf(burst) && intoSlotMs > 0 && intoSlotMs < slotMs;
  });
}
