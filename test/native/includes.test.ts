import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../src/runtime/package-path.js";

test("no two modules of the C include each other, however indirectly", () => {
  const moduleOf = (path) => path.replace(/\.[ch]$/, "");
  const edges = readdirSync(packagePath("native"), { recursive: true })
    .filter((path) => /\.[ch]$/.test(path))
    .flatMap((path) =>
      [...readFileSync(packagePath(`native/${path}`), "utf8").matchAll(/^#include "(.+)"/gm)].map(
        ([, header]) =>
          `${moduleOf(path)} ${moduleOf(header.includes("/") ? header : join(dirname(path), header))}`,
      ),
    );
  expect(edges.length).toBeGreaterThan(100);
  expect(spawnSync("tsort", { input: edges.join("\n"), encoding: "utf8" })).toMatchObject({
    stderr: "",
    status: 0,
  });
});
