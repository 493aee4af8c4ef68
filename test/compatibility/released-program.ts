// A user's program, written against the release. It is only compiled, against both versions' types.
import {
  bandPlan,
  BaseStation,
  MockAir,
  radio,
  Receiver,
  SassError,
  simulate,
  VirtualClock,
} from "sass-radio";
import type {
  BandPlan,
  Clock,
  Message,
  Radio,
  StationEvent,
  StrategyFactory,
  TransmitLimits,
} from "sass-radio";

const plan: BandPlan = { centresHz: [915e6], widthHz: 250e3, fit: "pad", slotMs: 200 };
const clock: Clock = { nowMs: () => 0, sleepUntil: async () => {} };
const limits: TransmitLimits = { permittedBands: [], dutyCycle: 0.01, dutyWindowMs: 1000, maxDwellMs: 50 };
const strategy: StrategyFactory = ({ sequence }) => ({
  phase: undefined,
  choose: (slot) => sequence[slot % sequence.length]!,
  observe: ({ delivered, busyChannels }) => void [delivered?.toFixed(), busyChannels.length],
});

/** A radio of the user's own, which passes 8-bit samples on to another. */
function tapped(inner: Radio, tap: (samples: Int8Array) => void): Radio {
  return {
    profile: {
      kind: "hackrf",
      canTransmit: true,
      canHop: true,
      frequencyRangeHz: [1e6, 6e9],
      sampleRateHz: 8e6,
      usableBandwidthHz: 7e6,
      retuneMs: 4,
      latencyMs: 16,
      turnaroundMs: 4,
    },
    open: () => inner.open(),
    listen: (centreHz) => inner.listen(centreHz),
    async read(deadlineMs) {
      const block = await inner.read(deadlineMs);
      if (block) tap(block.samples);
      return block && { samples: block.samples, startMs: block.startMs, afterGap: block.afterGap };
    },
    stopListening: () => inner.stopListening(),
    transmit({ samples, centreHz, startMs, latestStartMs }) {
      tap(samples);
      return inner.transmit({ samples, centreHz, startMs, latestStartMs });
    },
    close: () => inner.close(),
  };
}

function onEvent(event: StationEvent): void {
  if (event.event === "lock") console.log(event.searchSlots.toFixed());
  if (event.event === "slot") console.log(event.slot.toFixed(), event.outcome.length);
  if (event.event === "file-done") console.log(event.path.length);
}

const air = new MockAir({ clock: new VirtualClock(), seed: 1 });
const mock = air.radio({ model: "hackrf", crystalPpm: 20, pathLossDb: 3, settings: { txGainDb: 0 } });
mock.setPathLoss(6);
air.addPrimaryUser({ centreHz: 915e6, busyMs: 100, meanIdleMs: 100 }).periods(0, 1000);

const erasureCoding = { dataBursts: 4, parityBursts: 2 };
const station = new BaseStation({
  plan,
  clock,
  limits,
  erasureCoding,
  radio: tapped(mock, console.log),
  onEvent,
});
await station.sendLine("hello");
await station.run({ slots: 1, signal: AbortSignal.timeout(1) });

const receiver = new Receiver({
  plan: bandPlan("915M", { slotMs: 300 }),
  radio: radio("rtlsdr", { gainDb: 20.7, ppm: 1, biasTee: false }),
  tuning: "span",
  strategy,
  fileLimits: { maxFiles: 4 },
  onMessage: ({ kind, bytes }: Message) => console.log(kind, bytes.length),
});
for await (const { bytes } of receiver.messages()) console.log(bytes satisfies Uint8Array);

console.log(simulate(strategy, { pairs: 1 }).rho.toFixed(), new SassError("usage", "Wrong.").kind);
