export { MockAir } from "../radios/mock/mock-air.js";
export { type AirOptions as MockAirOptions, defaultAirPath } from "./core.js";
export type { Emission } from "./native-air.js";
