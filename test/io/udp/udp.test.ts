import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Outbox } from "../../../src/payload/outbox.js";
import { DatagramSender, listenForDatagrams } from "../../../src/io/udp/udp.js";
import { CAPACITY_BYTES, Collector, drain, seededBytes } from "../../../bench/support/payload.js";

async function connected(outbox) {
  const warnings = [];
  const warn = (message) => warnings.push(message);
  const listener = await listenForDatagrams({ port: 0 }, outbox, warn);
  const sender = new DatagramSender({ port: listener.address.port }, warn);
  onTestFinished(() => Promise.all([sender.close(), listener.close()]));
  return { listener, sender, warnings };
}

describe("UDP", () => {
  test("keeps boundaries and order from empty to the largest, on loopback by default", async () => {
    const outbox = new Outbox({ capacityBytes: CAPACITY_BYTES });
    const offered = vi.spyOn(outbox, "offerDatagram");
    const { listener, sender } = await connected(outbox);
    expect(listener.address.host).toBe("127.0.0.1");
    const sent = [1, 0, 1472, 65_507, 3].map((size) => seededBytes(size, size));
    for (const datagram of sent) sender.send(datagram);
    await vi.waitFor(() => expect(offered).toHaveBeenCalledTimes(sent.length), 10_000);
    const collector = new Collector();
    for (const burst of drain(outbox)) collector.inbox.accept(burst);
    expect(collector.texts).toEqual(sent.map((bytes) => bytes.toString("latin1")));
  });

  test("counts what a full queue drops, and warns once", async () => {
    const { listener, sender, warnings } = await connected(
      new Outbox({ capacityBytes: CAPACITY_BYTES, maxQueuedBytes: 1000 }),
    );
    for (let count = 0; count < 10; count++) sender.send(new Uint8Array(500));
    await vi.waitFor(() => expect(listener.droppedCount).toBe(8), 10_000);
    expect(warnings).toEqual([expect.stringContaining("faster than the air")]);
  });

  test("refuses a port that is taken", async () => {
    const outbox = new Outbox({ capacityBytes: CAPACITY_BYTES });
    const { listener } = await connected(outbox);
    await expect(listenForDatagrams(listener.address, outbox, () => {})).rejects.toThrow(
      "Choose a free port",
    );
    await expect(listenForDatagrams(listener.address, outbox, () => {})).rejects.toMatchObject({
      kind: "setup",
    });
  });
});
