// Writes numbered messages and log lines far faster than a stuck reader takes them, then ends by itself.
// Its report goes to the file named first, since its own output is what is under test.
import { writeFileSync } from "node:fs";
import { stat } from "node:fs/promises";
import { setImmediate as yieldToLoop } from "node:timers/promises";
import { createLog } from "../../../dist/monitor/log.js";
import { MessageOutput } from "../../../dist/io/stdio/message-output.js";

const [reportPath, count, closeTimeoutMs] = process.argv.slice(2);
const output = new MessageOutput();
const log = createLog({ level: "info", format: "json" });
for (let index = 0; index < Number(count); index++) {
  const text = `${index} `.padEnd(1000, "x");
  output.write(Buffer.from(text));
  log.info({ event: "flood" }, text);
  if (index % 100 === 0) await yieldToLoop();
}
// The pool has one thread here, so this hangs if a write has taken it.
await stat(".");
writeFileSync(`${reportPath}.flooded`, "");
await Promise.all([output.close(Number(closeTimeoutMs)), log.flush(Number(closeTimeoutMs))]);
writeFileSync(reportPath, JSON.stringify({ messages: output.droppedCount, logLines: log.droppedCount }));
