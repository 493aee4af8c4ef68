import { expect, test } from "vitest";
import { planOf } from "../../bench/support/link.js";
import { BaseStation, hopSequence, SassError, simulate } from "../../src/index.js";
import { newLink, SLOW_HACKRF } from "./support.js";

const refusal = (pattern) =>
  expect.objectContaining({ name: SassError.name, kind: "usage", message: expect.stringMatching(pattern) });

test.each([
  [{ limits: { dutyCycle: 10 } }, /limits\.dutyCycle.*0\.01 for 1 %/],
  [{ limits: { dutyCycle: "1%" } }, /limits\.dutyCycle/],
  [{ limits: { channelDutyCycle: NaN } }, /limits\.channelDutyCycle/],
  [{ limits: { dutyCycle: 0.01, dutyWindowMs: Infinity } }, /dutyWindowMs/],
  [{ limits: { interference: 2 } }, /limits\.interference/],
  [{ limits: { permittedBands: [] } }, /permits nothing/],
  [{ limits: { permittedBands: [{ lowHz: 916e6, highHz: 914e6 }] } }, /lowHz below highHz/],
  [{ limits: { permittedBands: [{ low: 914e6, high: 916e6 }] } }, /lowHz/],
  [{ limits: { dutycycle: 0.01 } }, /Did you mean dutyCycle/],
  [{ limit: { dutyCycle: 0.01 } }, /Did you mean limits/],
  [{ dutyCycle: 0.01 }, /has no key "dutyCycle"/],
  [{ transmit: "false" }, /options\.transmit/],
  [{ mode: "quick" }, /no mode "quick".*gmsk/],
  [{ networkId: 70_000 }, /networkId/],
  [{ tuning: "hop" }, /tuning/],
  [{ holdOffMs: -1 }, /holdOffMs/],
  [{ record: "air" }, /record/],
  [{ radio: "hackrf" }, /options\.radio/],
  [{ plan: { ...planOf(), fit: "trim" } }, /plan\.fit/],
  [{ plan: { ...planOf(), slotMs: 200.5 } }, /plan\.slotMs/],
  [{ plan: { ...planOf(), centresHz: [] } }, /plan\.centresHz/],
  [{ clock: undefined }, /another clock/],
])("a base station refuses %j", (options, pattern) => {
  expect(() => newLink().baseStation(options)).toThrow(refusal(pattern));
});

test.each([
  [{ outputdir: "received" }, /Did you mean outputDir/],
  [{ verifyKey: "sass.pub" }, /verifyKey.*KeyObject/],
  [{ fileLimits: { maxFiles: -1 } }, /fileLimits\.maxFiles/],
  [{ strategy: "best" }, /adaptive, paper or a function/],
  [{ networkId: 70_000 }, /networkId/],
  [{ clock: undefined }, /another clock/],
])("a receiver refuses %j", (options, pattern) => {
  expect(() => newLink().receiver(options)).toThrow(refusal(pattern));
});

test("a receiver refuses wrong run options", async () => {
  const { station } = newLink().receiver();
  await expect(station.run({ slot: 3 })).rejects.toEqual(refusal(/Did you mean slots/));
  await expect(station.messages({ slots: "3" }).next()).rejects.toEqual(refusal(/slots/));
});

test("so are missing options, wrong run options and a datagram that is text", async () => {
  expect(() => new BaseStation()).toThrow(refusal(/options/));
  const { station } = newLink().baseStation(SLOW_HACKRF);
  await expect(station.run({ slot: 3 })).rejects.toEqual(refusal(/Did you mean slots/));
  await expect(station.run({ slots: "3" })).rejects.toEqual(refusal(/slots/));
  await expect(async () => station.sendDatagram("12")).rejects.toEqual(refusal(/./));
  await station.run({ slots: 1 });
});

test("one object may serve both kinds of station", () => {
  const sending = { limits: { dutyCycle: 0.1 }, transmit: true, mode: "fast1", keepPhase: true, repeatMs: 0 };
  const shared = { ...sending, strategy: "paper", overwrite: true, fileLimits: {}, onMessage() {} };
  expect(() => [newLink().baseStation(shared), newLink().receiver(shared)]).not.toThrow();
});

test.each([
  [() => hopSequence(8, "trim"), /fit/],
  [() => hopSequence("8"), /channel count/],
  [() => simulate("adaptive", { pair: 10 }), /Did you mean pairs/],
  [() => simulate("adaptive", { fit: "trim" }), /fit/],
])("%s is refused", (call, pattern) => {
  expect(call).toThrow(refusal(pattern));
});
