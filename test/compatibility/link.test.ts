import { createHash, createPrivateKey, createPublicKey } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { scratchFolder } from "../support/environment.js";
import { lacksRelease } from "./release.js";
import { DIRECTIONS, runLink } from "./sides.js";

const bytesOf = (seed, outputLength) => createHash("shake256", { outputLength }).update(seed).digest();

/** The long line takes several bursts. */
const LINES = ["hello", "", "grüße ".repeat(300)];
const TEXT = LINES.map((line) => `${line}\n`).join("");
const DATAGRAM = bytesOf("datagram", 300);
const FILE = bytesOf("file", 2500);
const MESSAGES = [
  ...LINES.map((line) => ({ kind: "line", bytes: Buffer.from(line) })),
  { kind: "datagram", bytes: DATAGRAM },
];

async function sendMessages(baseStation) {
  for (const line of LINES) await baseStation.sendLine(line);
  await baseStation.sendDatagram(DATAGRAM);
}

const hasMessages = ({ messages }) => messages.length >= MESSAGES.length;

describe.skipIf(lacksRelease()).each(DIRECTIONS)("from $from.name to $to.name", ({ from, to }) => {
  test.each(["plain", "signed and erasure-coded"])("a %s link carries all three payloads", async (kind) => {
    const folder = scratchFolder();
    const [sender, receiver] = [{}, { outputDir: join(folder, "received") }];
    if (kind !== "plain") {
      from.sassd(["keygen"], { cwd: folder });
      sender.signingKey = createPrivateKey(readFileSync(join(folder, "sass.key")));
      sender.erasureCoding = { dataBursts: 4, parityBursts: 2 };
      receiver.verifyKey = createPublicKey(readFileSync(join(folder, "sass.pub")));
    }
    writeFileSync(join(folder, "table.bin"), FILE);

    const { messages, events } = await runLink({
      from,
      to,
      sender,
      receiver,
      send: (station) => Promise.all([sendMessages(station), station.addFile(join(folder, "table.bin"))]),
      isDone: (heard) => hasMessages(heard) && heard.events.some(({ event }) => event === "file-done"),
    });

    expect(messages).toEqual(MESSAGES);
    expect(readFileSync(join(folder, "received/table.bin"))).toEqual(FILE);
    const troubles = ["unlock", "burst-ignored", "plan-mismatch", "messages-lost", "file-failed"];
    expect(events.filter(({ event }) => troubles.includes(event))).toEqual([]);
  });

  test("what both stations record is decoded", async () => {
    const folder = scratchFolder();
    const [sender, receiver] = ["sent", "heard"].map((name) => ({
      record: { path: join(folder, name), maxBytes: 2e8 },
    }));
    await runLink({ from, to: from, sender, receiver, send: sendMessages, isDone: hasMessages });
    for (const name of ["sent", "heard"]) {
      expect(to.sassd(["decode", `${name}.sigmf-meta`], { cwd: folder }), name).toBe(TEXT);
    }
  });

  test.each(["bursts.sigmf-meta", "bursts_1000k.cu8"])("what encode writes to %s is decoded", (name) => {
    const cwd = scratchFolder();
    from.sassd(["encode", "--rate", "1M", "--output", name], { cwd, input: TEXT });
    expect(to.sassd(["decode", name], { cwd })).toBe(TEXT);
  });

  test("key files sign and verify", () => {
    const cwd = scratchFolder();
    from.sassd(["keygen"], { cwd });
    to.sassd(["encode", "--sign-key", "sass.key", "--output", "signed_1000k.cs8"], { cwd, input: TEXT });
    expect(to.sassd(["decode", "signed_1000k.cs8", "--verify-key", "sass.pub"], { cwd })).toBe(TEXT);
  });
});
