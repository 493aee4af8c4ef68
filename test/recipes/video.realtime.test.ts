import { expect, test } from "vitest";
import { sendVideo } from "../../bench/support/fast-daemons.js";
import { lacksProgram } from "../support/environment.js";
import { lacksUsbBench } from "../support/usb-bench.js";

test.skipIf(lacksUsbBench() || lacksProgram("ffmpeg", "ffmpeg"))(
  "the README's recipe carries video around a primary user, and ffmpeg decodes every frame",
  async () => {
    const { framesSent, framesDecoded, complaints, kbitPerS, busySlots } = await sendVideo(6);
    expect([framesDecoded, complaints]).toEqual([framesSent, ""]);
    expect(kbitPerS).toBeGreaterThan(1100);
    expect(busySlots).toBeGreaterThan(2);
  },
);
