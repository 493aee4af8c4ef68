import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import tseslint from "typescript-eslint";

/** What each folder of src/ may import. Imports point one way: cli, service, station, then the rest. */
const LOWER = ["runtime", "protocol", "modem", "sensing", "radio", "payload", "simulate"];
const MAY_IMPORT = {
  runtime: [],
  protocol: [],
  modem: ["runtime"],
  sensing: ["runtime"],
  radio: ["runtime"],
  payload: ["runtime", "protocol"],
  simulate: ["runtime", "protocol"],
  station: LOWER,
  service: [...LOWER, "station"],
  cli: [...LOWER, "station", "service"],
};

const importDirection = Object.entries(MAY_IMPORT).map(([folder, allowed]) => {
  const forbidden = Object.keys(MAY_IMPORT).filter((other) => other !== folder && !allowed.includes(other));
  const patterns = [
    { regex: `^(\\.\\./)+(${[...forbidden, "index\\.js"].join("|")})(/|$)`, message: `Not from ${folder}/.` },
    ...(folder === "protocol"
      ? [{ regex: "^[^.]", message: "protocol/ is pure: no I/O, no packages." }]
      : []),
  ];
  return { files: [`src/${folder}/**`], rules: { "no-restricted-imports": ["error", { patterns }] } };
});

export default defineConfig(
  { ignores: ["dist/", "build/"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { files: ["**/*.js"], rules: { "no-undef": "off" } },
  {
    files: ["src/**/*.ts"],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
  },
  importDirection,
);
