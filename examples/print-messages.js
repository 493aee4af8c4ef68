// Prints the first five messages that a radio hears. Usage: node print-messages.js [mock|rtlsdr|hackrf]
import { bandPlan, radio, Receiver } from "sass-radio";

const receiver = new Receiver({ plan: bandPlan("914M:916M:250k"), radio: radio(process.argv[2] ?? "mock") });

let count = 0;
for await (const { kind, bytes } of receiver.messages({ signal: AbortSignal.timeout(60_000) })) {
  // Quoted, since anyone can put control characters on the air.
  console.log(kind, JSON.stringify(Buffer.from(bytes).toString()));
  if (++count === 5) break;
}
