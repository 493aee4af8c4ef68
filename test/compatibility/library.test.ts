import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";
import { describe, expect, test } from "vitest";
import { packagePath } from "../../src/runtime/package-path.js";
import { lacksRelease, releasePath } from "./release.js";
import { installedProject } from "./sides.js";

const PROGRAM = fileURLToPath(new URL("released-program.ts", import.meta.url));

/** What users import, such as "sass-radio/libhackrf", and the source of its types. */
function entryPointsOf(root) {
  const { name, exports } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  const typed = Object.entries(exports).filter(([, target]) => target.types);
  const sourceOf = ({ types }) => join(root, types.replace("dist/", "src/").replace(/\.d\.ts$/, ".ts"));
  return Object.fromEntries(typed.map(([path, target]) => [join(name, path), [sourceOf(target)]]));
}

/** Each export of each entry point and each public member of it, and the errors of the user's program. */
function compileAgainst(root) {
  const paths = entryPointsOf(root);
  const program = ts.createProgram([PROGRAM, ...Object.values(paths).flat()], {
    target: ts.ScriptTarget.ES2023,
    lib: ["lib.es2023.d.ts"],
    module: ts.ModuleKind.NodeNext,
    types: ["node"],
    typeRoots: [packagePath("node_modules/@types")],
    strict: true,
    paths,
  });
  const checker = program.getTypeChecker();
  const isPublic = ({ name, valueDeclaration }) =>
    !name.startsWith("#") &&
    !(valueDeclaration && ts.getCombinedModifierFlags(valueDeclaration) & ts.ModifierFlags.Private);
  const names = Object.entries(paths).flatMap(([entryPoint, [source]]) =>
    checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(source)))
      .flatMap((symbol) => {
        const members = checker.getDeclaredTypeOfSymbol(symbol).getProperties().filter(isPublic);
        const name = `${entryPoint}: ${symbol.name}`;
        return [name, ...members.map((member) => `${name}.${member.name}`)];
      }),
  );
  const errors = program
    .getSemanticDiagnostics(program.getSourceFile(PROGRAM))
    .map((error) => ts.formatDiagnostic(error, ts.createCompilerHost({})));
  return { names, errors };
}

/** The same at run time, as a program that has the package installed sees it. */
function valuesExportedBy(root, entryPoints) {
  const script = `
    for (const entryPoint of ${JSON.stringify(entryPoints)}) {
      for (const [name, value] of Object.entries(await import(entryPoint))) {
        console.log(entryPoint, name, typeof value);
        for (let type = value.prototype; type; type = Object.getPrototypeOf(type)) {
          for (const method of Object.getOwnPropertyNames(type)) console.log(entryPoint, name, method);
        }
      }
    }`;
  return runNode(installedProject(root), "--input-type=module", "-e", script).split("\n");
}

const runNode = (cwd, ...args) => execFileSync(process.execPath, args, { cwd, encoding: "utf8" });
const missingFrom = (today, released) => released.filter((name) => !today.includes(name));

describe.skipIf(lacksRelease())("of the release's library, today's code keeps", () => {
  test("every exported value and method", () => {
    const entryPoints = Object.keys(entryPointsOf(releasePath()));
    const [released, today] = [releasePath(), packagePath("")].map((root) =>
      valuesExportedBy(root, entryPoints),
    );
    expect(released).toContain("sass-radio BaseStation sendLine");
    expect(missingFrom(today, released)).toEqual([]);
  });

  test("every exported type and member, and a program written against them compiles", () => {
    const [released, today] = [releasePath(), packagePath("")].map(compileAgainst);
    expect(released.names).toContain("sass-radio: ReceiverOptions.verifyKey");
    expect(released.errors).toEqual([]);
    expect(missingFrom(today.names, released.names)).toEqual([]);
    expect(today.errors).toEqual([]);
  });

  test("its examples running", () => {
    const project = installedProject(packagePath(""));
    const withoutFigures = (text) => text.replace(/\d+(\.\d+)?/g, "N");
    // That one waits for a base station on the wall clock: see examples.realtime.test.ts.
    const names = readdirSync(releasePath("examples")).filter((name) => name !== "print-messages.js");
    expect(names).toContain("virtual-link.js");
    for (const name of names) {
      const [released, today] = [releasePath(), project].map((cwd) => runNode(cwd, `examples/${name}`));
      expect(withoutFigures(today), name).toBe(withoutFigures(released));
    }
  });
});
