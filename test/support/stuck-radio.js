// For `node --import`: after SIGUSR2 a mock radio never finishes a retune. The slot loop then stands still
// in a process whose timers and sockets go on working.
import { MockRadio } from "../../dist/radios/mock/mock-radio.js";

process.on("SIGUSR2", () => {
  MockRadio.prototype.listen = () => {
    console.error("The radio is stuck.");
    return new Promise(() => setInterval(() => {}, 1000));
  };
});
