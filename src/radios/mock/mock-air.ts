export { MockAir } from "../../air/air.js";
