import { rmSync } from "node:fs";
import { mkdtemp, open } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { refuse } from "../options/mistakes.js";
import { messageOf, SassError } from "../runtime/errors.js";
import type { Recording, RecordingOptions } from "../recording/open-recording.js";
import { within } from "./checks.js";
import { type NativeUser, TEXT_BYTES, WAVEFORMS } from "./native-air.js";
import { type Period, type Presence, steadyUser, WIDEST_SOURCE_HZ } from "./primary-user.js";
import { type Activity, ActivityMeter } from "./replay-activity.js";

export interface ReplaySpec extends Presence, Partial<Pick<RecordingOptions, "format" | "sampleRateHz">> {
  readonly path: string;
  /** Default: the recording's own. */
  readonly centreHz?: number;
  /** In place of `snrDb`: the level of a sample at full scale. */
  readonly fullScaleSnrDb?: number;
  /** Default: once. */
  readonly loop?: boolean;
  /** For `isOn` and `periods`: pauses up to this long belong to the transmission. Default 0. */
  readonly longestPauseMs?: number;
  readonly onWarning?: (message: string) => void;
}

const MAX_REPLAY_SAMPLES = 2 ** 30;

const folders = new Set<string>();
process.on("exit", () => folders.forEach(deleteFolder));

/** A recording, converted to a temporary file from which the receivers of any process read. */
export class Replay {
  private constructor(
    private readonly spec: ReplaySpec,
    private readonly folder: string,
    private readonly source: { readonly centreHz: number; readonly sampleRateHz: number },
    private readonly activity: Activity,
  ) {}

  static async load(spec: ReplaySpec): Promise<Replay> {
    const { openRecording } = await import("../recording/open-recording.js");
    const onWarning = spec.onWarning ?? ((message: string): void => process.emitWarning(message));
    const { path, format, sampleRateHz } = spec;
    const recording = await openRecording(path, { format, sampleRateHz, onWarning }).catch(withPrefixAdvice);
    let folder: string | undefined;
    try {
      const centreHz = spec.centreHz ?? recording.frequencyHz;
      if (centreHz === undefined) {
        refuse("The recording does not say its frequency. Give one for the replay.");
      }
      within("a replay's sample rate", recording.sampleRateHz, 1e3, WIDEST_SOURCE_HZ);
      folder = await mkdtemp(resolve(tmpdir(), "sass-replay-"));
      folders.add(folder);
      const activity = await convert(recording, samplesPath(folder), onWarning);
      return new Replay(spec, folder, { centreHz, sampleRateHz: recording.sampleRateHz }, activity);
    } catch (error) {
      if (folder !== undefined) deleteFolder(folder);
      if (error instanceof SassError) throw error;
      const message = `Cannot copy the replay: ${messageOf(error)}. Set TMPDIR to another folder.`;
      throw new SassError("setup", message);
    } finally {
      await recording.close();
    }
  }

  user(nowMs: number): NativeUser {
    const { snrDb, fullScaleSnrDb, loop } = this.spec;
    if (snrDb !== undefined && fullScaleSnrDb !== undefined) {
      refuse("Give a replay snrDb or fullScaleSnrDb, not both.");
    }
    const presence = { ...this.spec, snrDb: snrDb ?? fullScaleSnrDb };
    const steady = steadyUser(this.source.centreHz, presence, nowMs, 0);
    return {
      ...steady,
      waveform: WAVEFORMS.replay,
      bandwidthHz: this.source.sampleRateHz,
      levelDb: steady.levelDb - (fullScaleSnrDb === undefined ? 10 * Math.log10(this.activity.onPower) : 0),
      endMs: loop ? steady.endMs : Math.min(steady.endMs, steady.startMs + this.activity.durationMs),
      replayCount: this.activity.sampleCount,
      replayPath: samplesPath(this.folder),
    };
  }

  periods(user: NativeUser, fromMs: number, untilMs: number): Period[] {
    const { durationMs, periods } = this.activity;
    const longestPauseMs = this.spec.longestPauseMs ?? 0;
    const lastMs = Math.min(untilMs + durationMs, user.endMs);
    const joined: { startMs: number; endMs: number }[] = [];
    // A period may reach over the seam between two loops, so one more is searched on each side.
    let loop = Math.max(0, Math.floor((fromMs - user.startMs) / durationMs) - 1);
    for (; user.startMs + loop * durationMs < lastMs; loop++) {
      const loopMs = user.startMs + loop * durationMs;
      for (const period of periods) {
        const startMs = loopMs + period.startMs;
        const endMs = Math.min(loopMs + period.endMs, user.endMs);
        const previous = joined.at(-1);
        if (startMs >= endMs) break;
        if (previous !== undefined && startMs - previous.endMs <= longestPauseMs + 1e-6)
          previous.endMs = endMs;
        else joined.push({ startMs, endMs });
      }
    }
    return joined.filter((period) => period.startMs <= untilMs && period.endMs > fromMs);
  }

  delete(): void {
    deleteFolder(this.folder);
  }
}

/** The reader's advice names flags that only `sense` and `decode` have. */
function withPrefixAdvice(error: unknown): never {
  const advice = error instanceof SassError && /\. [^.]*--(format|rate)\b/.exec(error.message);
  if (!advice) throw error;
  const cause = error.message.slice(0, advice.index);
  throw new SassError(error.kind, `${cause}. Put its format and rate before its name, like cu8:250k:FILE.`);
}

function deleteFolder(folder: string): void {
  rmSync(folder, { recursive: true, force: true });
  folders.delete(folder);
}

function samplesPath(folder: string): string {
  return join(folder, "samples.cf32");
}

async function convert(
  recording: Recording,
  path: string,
  onWarning: (message: string) => void,
): Promise<Activity> {
  if (Buffer.byteLength(path) >= TEXT_BYTES) throw new Error("its temporary path is too long");
  const meter = new ActivityMeter(recording.sampleRateHz);
  const file = await open(path, "wx", 0o600);
  let hops = false;
  try {
    for await (const { samples, firstSample, frequencyHz } of recording.blocks()) {
      if ((recording.sampleCount ?? firstSample + samples.length / 2) > MAX_REPLAY_SAMPLES) {
        refuse(`A replay takes at most ${MAX_REPLAY_SAMPLES} samples. Cut the recording.`);
      }
      hops ||= frequencyHz !== recording.frequencyHz;
      meter.push(samples);
      await file.writeFile(new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength));
    }
  } finally {
    await file.close();
  }
  if (hops) onWarning("The recording changes frequency, but all of it is replayed on one.");
  const activity = meter.finish();
  if (!(activity.onPower > 0)) refuse("The recording holds no signal to replay.");
  return activity;
}
