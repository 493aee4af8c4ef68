/** The beacon's payload types. Receivers ignore the rest, which are free for later use. */
export const PAYLOAD_TYPE = {
  idle: 0,
  messages: 1,
  codedMessages: 2,
  parity: 3,
  fileSymbol: 4,
  fileAnnouncement: 5,
  repeat: 6,
  /** Unlike `idle`, it does not say that nothing is owed. */
  bareBeacon: 7,
  encrypted: 8,
  /** Symbols and announcements together, in a large burst. */
  fileRecords: 9,
} as const;

export function carriesFiles(payloadType: number): boolean {
  const { fileSymbol, fileAnnouncement, fileRecords } = PAYLOAD_TYPE;
  return payloadType === fileSymbol || payloadType === fileAnnouncement || payloadType === fileRecords;
}

export interface Payload {
  readonly payloadType: number;
  readonly payload: Uint8Array;
}

export interface PreparedPayload extends Payload {
  /** Call once the burst has gone out. Until then nothing is consumed. */
  commit(): void;
}

export interface ReceivedPayload extends Payload {
  readonly runId: number;
  readonly burstCount: number;
}
