export { parseHttpAddress } from "../monitor/settings.js";
