// The USB-level radios exist only in a child process. This one holds a driver and does as its parent says.
import { createRadio, findRadio } from "../../dist/radios/choice.js";
import { RecoveringRadio } from "../../dist/radios/recovering-radio.js";
import { systemClock as clock } from "../../dist/runtime/clock.js";
import { EXIT_STATUS } from "../../dist/runtime/errors.js";
import { hardExit } from "../../dist/runtime/hard-exit.js";

const { address, settings, needs, recovering } = JSON.parse(process.argv[2]);
const sampleRateHz = settings.sampleRateHz ?? (address.kind === "hackrf" ? 8e6 : 2.4e6);
const samplesPerMs = sampleRateHz / 1e3;
const tell = (event, message) => process.send({ event, message });

const create = () =>
  createRadio(
    address,
    { ...settings, sampleRateHz, onWarning: (message) => tell("warning", message) },
    { role: "rx", ...needs },
  );
const radio = !recovering
  ? create()
  : new RecoveringRadio(create, {
      clock,
      onFault: (message) => tell("fault", message),
      onRecovered: () => tell("recovered"),
      onHung: () => hardExit(EXIT_STATUS.hung),
    });

/** The power about the mean, in dB over one step of the converter, of each whole half millisecond. */
function levelsOf({ samples, startMs }) {
  const length = 2 * Math.round(samplesPerMs / 2);
  const levels = [];
  for (let start = 0; start + length <= samples.length; start += length) {
    let [sum, squares, count] = [0, 0, 0];
    for (let index = start; index < start + length; index += 6, count++) {
      sum += samples[index];
      squares += samples[index] ** 2;
    }
    const levelDb = 10 * Math.log10(squares / count - (sum / count) ** 2);
    levels.push({ timeMs: startMs + start / 2 / samplesPerMs, levelDb });
  }
  return levels;
}

/** A tone 500 kHz above the centre. */
function tone(durationMs) {
  const step = (2 * Math.PI * 500e3) / sampleRateHz;
  const period = Int8Array.from({ length: (2 * sampleRateHz) / 500e3 }, (_, index) =>
    Math.round(100 * (index % 2 === 0 ? Math.cos : Math.sin)(step * (index >> 1))),
  );
  return new Int8Array(Buffer.alloc(2 * Math.round(durationMs * samplesPerMs), Buffer.from(period.buffer)));
}

let isLooping = false;

const commands = {
  open: () => radio.open(),
  listen: (centreHz) => radio.listen(centreHz),
  stopListening: () => radio.stopListening(),
  close() {
    isLooping = false;
    return radio.close();
  },

  /** Reads until it has `durationMs` of samples, or has waited `patienceMs` for more. */
  async hear(centreHz, durationMs, patienceMs = 5000) {
    await radio.listen(centreHz);
    const heard = { durationMs: 0, blocks: [], levels: [] };
    while (heard.durationMs < durationMs) {
      const block = await radio.read(clock.nowMs() + patienceMs);
      if (block === undefined) break;
      const blockMs = block.samples.length / 2 / samplesPerMs;
      heard.durationMs += blockMs;
      heard.blocks.push({ startMs: block.startMs, endMs: block.startMs + blockMs, afterGap: block.afterGap });
      heard.levels.push(...levelsOf(block));
    }
    return heard;
  },

  async send({ centreHz = 915e6, durationMs = 10, inMs = 2, slackMs = 2000 } = {}) {
    const samples = tone(durationMs);
    const startMs = clock.nowMs() + inMs;
    return {
      startMs,
      ...(await radio.transmit({ samples, centreHz, startMs, latestStartMs: startMs + slackMs })),
    };
  },

  /** Listens until a time and then sends, as a base station does. */
  async turn({ centreHz = 915e6, listenMs = 45, turnMs = 5 } = {}) {
    const samples = tone(10);
    const untilMs = clock.nowMs() + listenMs;
    await radio.listen(centreHz, untilMs);
    let newestMs;
    for (let block; clock.nowMs() < untilMs && (block = await radio.read(untilMs));)
      newestMs = block.startMs + block.samples.length / 2 / samplesPerMs;
    await radio.stopListening();
    const startMs = untilMs + turnMs;
    const result = await radio.transmit({ samples, centreHz, startMs, latestStartMs: startMs + 2000 });
    return { untilMs, newestMs, startMs, ...result };
  },

  /** A tone in pieces of 10 ms. Making piece `slowPiece` takes longer than the driver keeps in hand. */
  async stream(pieceCount, { slowPiece, badPiece } = {}) {
    const samples = tone(10);
    function* rest() {
      for (let piece = 1; piece < pieceCount; piece++) {
        if (piece === slowPiece) commands.blockEventLoop(600);
        if (piece === badPiece) throw new Error("no more");
        yield samples;
      }
    }
    const startMs = clock.nowMs() + 20;
    const starts = [];
    const onStart = (startedMs) => starts.push({ startedMs, toldMs: clock.nowMs() });
    const transmission = { samples, centreHz: 915e6, startMs, latestStartMs: startMs + 2000 };
    return { starts, ...(await radio.transmit({ ...transmission, rest: rest(), onStart })) };
  },

  askProfile: async () => (await findRadio(address, settings, { role: "bs", ...needs })).profile,

  /** Until closed: hops, and sends a burst after each listen if it can. Tells of each slot that worked. */
  async loop() {
    isLooping = true;
    for (let slot = 0; isLooping; slot++) {
      try {
        const { durationMs } = await commands.hear(
          915e6 + (radio.profile.canHop ? slot % 2 : 0) * 1e6,
          5,
          30,
        );
        if (radio.profile.canTransmit) await radio.stopListening();
        if (durationMs === 0) continue;
        if (radio.profile.canTransmit) await commands.send({ durationMs: 20 });
        tell("slot");
      } catch (error) {
        if (error.kind !== "radio") throw error;
        await clock.sleepUntil(clock.nowMs() + 20);
      }
    }
  },

  blockEventLoop: (durationMs) =>
    void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, durationMs),
  crash: () =>
    setImmediate(() => {
      throw new Error("a bug");
    }) && undefined,
  leave: () => void setImmediate(() => process.disconnect()),
};

process.on("message", async ({ id, command, args }) => {
  try {
    process.send({ id, result: await commands[command](...args) });
  } catch (error) {
    process.send({ id, error: { kind: error.kind, message: error.kind ? error.message : error.stack } });
  }
});
