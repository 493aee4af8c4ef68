// The `sass` extension of SigMF: what a decoder needs beyond the core. docs/reference/recording-formats.md specifies it.

export type SassGlobal = {
  readonly "sass:network"?: number;
  /** The centres of the plan's channels, in hertz. */
  readonly "sass:channels"?: readonly number[];
  readonly "sass:channel_width"?: number;
  readonly "sass:plan_fingerprint"?: number;
};

export type SassCapture = {
  /** An index into `sass:channels`. Absent while a station listens to several. */
  readonly "sass:channel"?: number;
  /** The samples were sent, not heard. */
  readonly "sass:transmitted"?: boolean;
};

/** The fields, with the declaration that SigMF asks for. Other programs can read the samples without it. */
export function sassGlobal(fields: SassGlobal): Record<string, unknown> {
  return { "core:extensions": [{ name: "sass", version: "1.1.0", optional: true }], ...fields };
}
