// The shape of the source, which `npm run lint` holds. Imports of types count too.

/** Imports point down this list. */
const LAYERS = [
  "commands",
  "daemon",
  "monitor",
  "io",
  "station",
  "simulate",
  "waveforms",
  "radios",
  "payload",
  "sensing",
  "air",
  "recording",
  "protocol",
  "options",
  "runtime",
];
const PLUG_INS = "^src/(commands|io|waveforms|radios)";

const forbid = (name, from, to) => ({ name, severity: "error", from, to });

export default {
  forbidden: [
    forbid("no-cycle", {}, { circular: true }),
    ...LAYERS.map((layer, index) =>
      forbid(
        `${layer}-imports-only-downwards`,
        { path: `^src/${layer}/` },
        { path: `^src/(${["index\\.ts", ...LAYERS.slice(0, index).map((above) => `${above}/`)].join("|")})` },
      ),
    ),
    forbid(
      "no-plug-in-imports-a-sibling",
      { path: `${PLUG_INS}/([^/]+)/` },
      { path: "^src/$1/[^/]+/", pathNot: "^src/$1/$2/" },
    ),
    forbid(
      "only-its-registry-names-a-plug-in",
      { path: "^src/", pathNot: [`${PLUG_INS}/([^/]+/|registry\\.ts)`, "^src/index\\.ts"] },
      { path: `${PLUG_INS}/[^/]+/` },
    ),
    forbid("protocol-does-no-io", { path: "^src/protocol/" }, { pathNot: "^src/" }),
    forbid("bench-imports-no-test", { path: "^bench/" }, { path: "^test/" }),
  ],
  options: { tsPreCompilationDeps: true, doNotFollow: { path: "node_modules" }, exclude: "^dist/" },
};
