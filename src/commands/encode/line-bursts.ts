import type { KeyObject } from "node:crypto";
import { MAX_BURST_BYTES } from "../../waveforms/gmsk/burst-format.js";
import { Outbox } from "../../payload/outbox.js";
import { SIGNATURE_BYTES } from "../../payload/signing.js";
import { BEACON_BYTES } from "../../protocol/beacon.js";
import { BurstWriter } from "../../payload/burst-writer.js";
import { readSetting } from "../../options/lone-flags.js";

/** The bursts of one run of a base station on channel 0 of the default plan. No two lines share a burst. */
export async function* lineBursts(
  lines: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  { networkId, signingKey }: { networkId: number; signingKey?: KeyObject },
): AsyncGenerator<Uint8Array, void> {
  const plan = {
    ...readSetting({}, "channels"),
    fit: readSetting({}, "fit"),
    slotMs: readSetting({}, "slot"),
  };
  const writer = new BurstWriter(plan, networkId, signingKey);
  const outbox = new Outbox({
    capacityBytes: MAX_BURST_BYTES - BEACON_BYTES - (signingKey === undefined ? 0 : SIGNATURE_BYTES),
  });
  try {
    for await (const line of lines) {
      await outbox.sendLine(line);
      while (outbox.pending) {
        const content = outbox.prepare();
        yield writer.write(0, content);
        writer.advance();
        content.commit();
      }
    }
  } finally {
    await outbox.close();
  }
}
