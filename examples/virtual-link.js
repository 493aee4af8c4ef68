// A base station, a receiver and a primary user on a private mock air, faster than real time.
import { bandPlan, BaseStation, MockAir, Receiver, VirtualClock } from "sass-radio";

const clock = new VirtualClock();
const air = new MockAir({ clock, seed: 7 });
const plan = bandPlan("914M:916M:250k");
air.addPrimaryUser({ centreHz: plan.centresHz[3], busyMs: 1000, meanIdleMs: 1000 });

const baseStation = new BaseStation({ plan, clock, radio: air.radio({ model: "hackrf" }) });
const receiver = new Receiver({
  plan,
  clock,
  radio: air.radio({ model: "rtlsdr", crystalPpm: 30, pathLossDb: 10 }),
  onEvent(event) {
    if (event.event !== "lock") return;
    console.log(`locked after ${event.searchSlots} slots`);
    for (const line of ["one", "two", "three"]) void baseStation.sendLine(line);
  },
});

const stop = new AbortController();
const broadcasting = baseStation.run({ signal: stop.signal });
for await (const { bytes } of receiver.messages({ slots: 100 })) {
  const line = Buffer.from(bytes).toString();
  console.log(line);
  if (line === "three") break;
}
stop.abort();
await broadcasting;
air.close();
