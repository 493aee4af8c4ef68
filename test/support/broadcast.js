export * from "../../bench/support/link-daemons.js";
