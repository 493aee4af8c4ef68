/** The library. docs/guide/library.md describes it; what is exported here is kept for good. */

export { BaseStation, type BaseStationOptions } from "./station/base/base-station.js";
export { Receiver, type ReceiverOptions } from "./station/receiver/receiver.js";
export type { RunOptions } from "./station/station.js";
export type { SlotEvent, StationEvent } from "./station/events.js";
export type { TransmitLimits } from "./station/base/limits.js";
export { readSecretKey } from "./payload/keys.js";
export type { Message } from "./payload/messages/message.js";

export { bandPlan, findRadio, radio } from "./daemon/by-name.js";
export type { BandPlan } from "./protocol/band-plan.js";
export type { RadioOptions } from "./radios/choice.js";
export type { RadioProfile } from "./radios/profile.js";
export type { Radio, SampleBlock, Transmission, TransmitResult } from "./radios/radio.js";
export type { CustomEnvironment, EnvironmentName } from "./air/environment.js";
export { MockAir } from "./radios/mock/mock-air.js";
export { type Clock, systemClock } from "./runtime/clock.js";
export { VirtualClock } from "./runtime/virtual-clock.js";

export { hopSequence } from "./protocol/sequence.js";
export type { Observation, Strategy, StrategyContext, StrategyFactory } from "./protocol/strategy.js";
export { simulate } from "./simulate/by-name.js";
export type { Scenario, SimulationResult } from "./simulate/simulate.js";

export { SassError } from "./runtime/errors.js";
