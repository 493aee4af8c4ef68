export { skewedClock } from "../../bench/support/link-clock.js";
