import type { SettingGroup, ValuesOf } from "../options/setting.js";
import type { MessageKind } from "../payload/messages/message.js";
import type { ReceivingOptions } from "../payload/options.js";
import type { BaseStation } from "../station/base/base-station.js";

export interface IoContext {
  readonly warn: (message: string) => void;
  readonly info: (fields: { readonly event: string } & Record<string, unknown>, sentence: string) => void;
}

export interface Endpoint {
  /** Messages that it had to drop. */
  readonly droppedCount?: () => number;
  close?(patienceMs: number): Promise<void>;
}

export interface Source extends Endpoint {
  /** Settles when it has no more to give, and rejects if it failed. One without it never ends. */
  readonly ended?: Promise<void>;
}

export interface Sink extends Endpoint {
  /** What it needs of the receiver. */
  readonly options?: ReceivingOptions;
  /** By the kinds of message that it takes. Called from the slot loop, so it must not block. */
  readonly write?: Partial<Record<MessageKind, (bytes: Uint8Array) => void>>;
}

/** Undefined for one that is not in use. */
type Perhaps<Opened> = Opened | undefined | Promise<Opened | undefined>;

/** A way for data to enter a base station, to leave a receiver, or both. */
export interface IoPlugIn<In extends SettingGroup = SettingGroup, Out extends SettingGroup = SettingGroup> {
  readonly inputSettings?: In;
  readonly outputSettings?: Out;
  startInput?(values: ValuesOf<In>, station: BaseStation, context: IoContext): Perhaps<Source>;
  openOutput?(values: ValuesOf<Out>, context: IoContext): Perhaps<Sink>;
}

/** Gives the plug-in's functions the types of its settings. */
export const ioPlugIn = <const In extends SettingGroup = never, const Out extends SettingGroup = never>(
  plugIn: IoPlugIn<In, Out>,
): IoPlugIn<In, Out> => plugIn;
