/** The inputs of a base station and the outputs of a receiver, a line each. */
export const IO_PLUG_INS = [
  (await import("./stdio/plug-in.js")).stdio,
  (await import("./files/plug-in.js")).files,
  (await import("./udp/plug-in.js")).udp,
] as const;
