// For `node --import`: after SIGUSR2 a mock radio never finishes a retune. The slot loop then stands still
// in a process whose timers and sockets go on working.
import { MockConnection } from "../../dist/radios/mock/connection.js";

process.on("SIGUSR2", () => {
  MockConnection.prototype.listen = () => {
    console.error("The radio is stuck.");
    return new Promise(() => setInterval(() => {}, 1000));
  };
});
