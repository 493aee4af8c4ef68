export { MockAir } from "../radios/mock/mock-air.js";
export { Air, type AirOptions as MockAirOptions, defaultAirPath } from "./core.js";
export type { Emission } from "./native-air.js";
