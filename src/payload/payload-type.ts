/** The beacon's payload types. Receivers ignore the rest, which are free for later use. */
export const PAYLOAD_TYPE = {
  idle: 0,
  messages: 1,
  codedMessages: 2,
  parity: 3,
  fileSymbol: 4,
  fileAnnouncement: 5,
} as const;

export interface PreparedPayload {
  readonly payloadType: number;
  readonly payload: Uint8Array;
  /** Call once the burst has gone out. Until then nothing is consumed. */
  commit(): void;
}

export interface ReceivedPayload {
  readonly runId: number;
  readonly burstCount: number;
  readonly payloadType: number;
  readonly payload: Uint8Array;
}
