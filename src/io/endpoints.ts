import type { SettingGroup } from "../options/setting.js";
import type { ReceivingOptions } from "../payload/options.js";
import type { BaseStation } from "../station/base/base-station.js";
import type { Endpoint, IoContext, IoPlugIn, Sink, Source } from "./plug-in.js";
import { IO_PLUG_INS } from "./registry.js";

const PLUG_INS: readonly IoPlugIn[] = IO_PLUG_INS;

export const INPUT_SETTINGS = Object.assign(
  {},
  ...PLUG_INS.map((each) => each.inputSettings),
) as SettingGroup;
export const OUTPUT_SETTINGS = Object.assign(
  {},
  ...PLUG_INS.map((each) => each.outputSettings),
) as SettingGroup;

type Values = Readonly<Record<string, unknown>>;

/** All the inputs of a base station, or all the outputs of a receiver. */
export class Endpoints {
  private readonly sources: Source[] = [];
  private readonly sinks: Sink[] = [];
  private failure: Error | undefined;

  get droppedCount(): number {
    return this.all.reduce((sum, { droppedCount }) => sum + (droppedCount?.() ?? 0), 0);
  }

  /** Ends the station when an input fails and, if `endsWithInput`, when all that are in use have ended. */
  async startInputs(
    values: Values,
    station: BaseStation,
    context: IoContext,
    endsWithInput: boolean,
  ): Promise<void> {
    for (const plugIn of PLUG_INS) {
      const source = await plugIn.startInput?.(values, station, context);
      if (source !== undefined) this.sources.push(source);
      // Even after a bad line, those before it are sent.
      source?.ended?.catch((error: Error) => ((this.failure = error), station.end()));
    }
    const endings = this.sources.flatMap(({ ended }) => ended ?? []);
    if (!endsWithInput || endings.length < Math.max(1, this.sources.length)) return;
    void Promise.allSettled(endings).then(() => station.end());
  }

  /** Gives the options that make a receiver feed them. */
  async openOutputs(values: Values, context: IoContext): Promise<ReceivingOptions> {
    for (const plugIn of PLUG_INS) this.sinks.push((await plugIn.openOutput?.(values, context)) ?? {});
    return {
      ...(Object.assign({}, ...this.sinks.map(({ options }) => options)) as ReceivingOptions),
      onMessage: ({ kind, bytes }) => this.sinks.forEach(({ write }) => write?.[kind]?.(bytes)),
    };
  }

  /** Gives slow readers this long, and throws the error that ended an input, if any. */
  async close(patienceMs = 0): Promise<void> {
    for (const endpoint of this.all) await endpoint.close?.(patienceMs);
    if (this.failure !== undefined) throw this.failure;
  }

  private get all(): Endpoint[] {
    return [...this.sources, ...this.sinks];
  }
}
