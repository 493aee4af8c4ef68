import { Air } from "../../air/air.js";
import { type Handle, nativeAir, type Tuning } from "../../air/native-air.js";
import { missingChannels, type PrimaryUserSetting } from "../../air/primary-user-spec.js";
import type { PrimaryUser } from "../../air/primary-user.js";
import { refuse } from "../../options/mistakes.js";
import type { Channels } from "../../options/quantities.js";
import type { RadioProfile } from "../../radios/profile.js";
import type { RadioSamples } from "../../radios/radio.js";
import { sampleFormatOf } from "../../runtime/samples.js";
import { formatHz } from "../../runtime/units.js";
import { VirtualClock } from "../../runtime/virtual-clock.js";
import type { Band } from "../../station/tuning.js";
import { place, staysInBands } from "./placement.js";

export interface SignalOptions {
  readonly plan: Channels;
  readonly users: readonly PrimaryUserSetting[];
  readonly profile: RadioProfile;
  readonly seed: number;
  readonly levelDb?: number;
  readonly bands?: readonly Band[];
  readonly onWarning: (message: string) => void;
}

export type ChannelUser = PrimaryUserSetting & { readonly channel: number };

const PIECE_SAMPLES = 2 ** 17;
/** Noise this far under full scale clips in one sample of 100,000. */
const HIGHEST_SUM_DB = -10;
/** The mock's users are 200 kHz wide in a channel of 250. */
const OCCUPIED_SHARE = 0.8;

/** Primary users as samples for a radio. They live on an air of their own, whose time 0 is the first sample. */
export class Signal {
  private constructor(
    private readonly air: Air,
    private readonly receiver: Handle,
    private readonly bits: number,
    readonly tuning: Tuning,
    readonly settings: readonly ChannelUser[],
    readonly users: readonly PrimaryUser[],
  ) {}

  static async create(options: SignalOptions): Promise<Signal> {
    const { plan, profile, seed, bands = [], onWarning } = options;
    const { tunedHz, settings } = playable(options);
    const highestDb = Math.floor(10 * (HIGHEST_SUM_DB - 10 * Math.log10(settings.length))) / 10;
    const { levelDb = highestDb } = options;
    if (levelDb > highestDb) {
      refuse(
        `--level: ${settings.length} users at ${levelDb} dB would clip. Use ${highestDb} or less, and more transmit gain.`,
      );
    }
    const air = new Air({ clock: new VirtualClock(), seed });
    try {
      const shape = { snrDb: 0, startMs: 0, bandwidthHz: OCCUPIED_SHARE * plan.widthHz, onWarning };
      const users = await air.addPrimaryUsers(settings, plan.centresHz, shape);
      for (const { centreHz, bandwidthHz } of users.filter((user) => user.bandwidthHz > plan.widthHz)) {
        const cause = `The recording at ${formatHz(centreHz)} is ${formatHz(bandwidthHz)} wide`;
        if (!staysInBands(centreHz, bandwidthHz, tunedHz, bands)) {
          refuse(`${cause}, and would leave the permitted bands. Use one with a lower sample rate.`);
        }
        onWarning(`${cause}. It may reach other channels, but the log names only its own.`);
      }
      const receiver = nativeAir().openReceiver(air.access(1).handle(), "pu", 0);
      const tuning = {
        centreHz: tunedHz,
        sampleRateHz: profile.sampleRateHz,
        ppm: 0,
        gainDb: levelDb,
        pathLossDb: 0,
      };
      return new Signal(air, receiver, profile.sampleBits ?? 8, tuning, settings, users);
    } catch (error) {
      air.close();
      throw error;
    }
  }

  /** Each piece takes the memory of the one before the last. */
  *pieces(durationMs: number): Generator<RadioSamples, void> {
    const { sampleRateHz } = this.tuning;
    const total = Math.ceil((durationMs * sampleRateHz) / 1e3);
    const buffers = [0, 1].map(() => new (this.bits === 16 ? Int16Array : Int8Array)(2 * PIECE_SAMPLES));
    for (let done = 0; done < total; done += PIECE_SAMPLES) {
      const piece = buffers.reverse()[0]!.subarray(0, 2 * Math.min(total - done, PIECE_SAMPLES));
      const startMs = (done / sampleRateHz) * 1e3;
      nativeAir().renderUsers(
        this.receiver,
        this.tuning,
        startMs,
        sampleFormatOf(piece),
        piece,
        piece.length / 2,
      );
      yield piece;
    }
  }

  close(): void {
    nativeAir().closeReceiver(this.receiver);
    this.air.close();
  }
}

/** One setting for each user that the radio can play from its one tuning. */
function playable({ plan, users, profile, bands = [], onWarning }: SignalOptions): {
  tunedHz: number;
  settings: ChannelUser[];
} {
  for (const mistake of missingChannels(users, plan.centresHz.length)) refuse(`--primary-user: ${mistake}`);
  const asked = users.flatMap((user) =>
    (user.channel === "all" ? [...plan.centresHz.keys()] : [user.channel]).map((channel) => ({
      ...user,
      channel,
    })),
  );
  const wanted = [...new Set(asked.map(({ channel }) => channel))];
  const { tunedHz, channels } = place(plan, wanted, profile, bands);
  const leftOut = wanted.filter((channel) => !channels.includes(channel));
  const rule =
    `A user must lie within this radio's range and the ${formatHz(profile.usableBandwidthHz)} that it passes at once` +
    (bands.length > 0 ? ", and in the permitted bands with its image and the radio's carrier." : ".");
  if (channels.length === 0) refuse(`None of these primary users can be played. ${rule}`);
  if (leftOut.length > 0) onWarning(`Left out: the users on channels ${leftOut.join(", ")}. ${rule}`);
  return { tunedHz, settings: asked.filter(({ channel }) => channels.includes(channel)) };
}
