export type MessageKind = "line" | "datagram";

export interface Message {
  readonly kind: MessageKind;
  readonly bytes: Uint8Array;
}

export const MAX_MESSAGE_BYTES: Readonly<Record<MessageKind, number>> = {
  line: 4 * 2 ** 20,
  /** All that UDP over IPv4 can carry. */
  datagram: 65_507,
};
