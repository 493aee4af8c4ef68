import { expect, it } from "vitest";
import { busyShares, FRONT_ENDS } from "../../bench/support/sensing-front-ends.js";

it.each(["urban fading", "image at -10 dB", "spur at -10 dB", "gain jitters by 0.5 dB", "gain drops 10 dB"])(
  "tells a user at 5 dB from a free channel: %s",
  (name) => {
    const { free, used } = busyShares(FRONT_ENDS[name], 5, 20);
    expect(free).toBeLessThanOrEqual(0.05);
    expect(used).toBeGreaterThanOrEqual(0.95);
  },
);

it.each([
  ["image at 0 dB", 1],
  ["spur at 0 dB", 1],
  ["gain jumps 10 dB", 0.5],
])("says busy where it cannot tell a fault from a user: %s", (name, free) => {
  expect(busyShares(FRONT_ENDS[name], 5, 10)).toEqual({ free, used: 1 });
});
