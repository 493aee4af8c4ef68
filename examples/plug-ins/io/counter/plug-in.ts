import { numberIn } from "../../options/values.js";
import { ioPlugIn } from "../plug-in.js";

/** An input that sends the numbers from 1 up, a line each. */
export const counter = ioPlugIn({
  inputSettings: {
    "count-to": {
      value: "<N>",
      help: "send the numbers from 1 to N",
      read: numberIn({ lowest: 1, highest: 1e6, step: 1 }),
    },
  },
  startInput({ "count-to": last }, station) {
    if (last === undefined) return undefined;
    const count = async (): Promise<void> => {
      for (let number = 1; number <= last; number++) await station.sendLine(`${number}`);
    };
    return { ended: count() };
  },
});
