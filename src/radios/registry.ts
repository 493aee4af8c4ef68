export { hackrf } from "./hackrf/plugin.js";
export { mock } from "./mock/plugin.js";
export { rtlTcp } from "./rtl-tcp/plugin.js";
export { rtlsdr } from "./rtlsdr/plugin.js";
export { soapy } from "./soapy/plugin.js";
