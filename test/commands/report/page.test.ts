import { execFileSync } from "node:child_process";
import { renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { describe, expect, it, onTestFinished } from "vitest";
import { makeUpLogs } from "../../../bench/support/report-logs.js";
import { formatCsv, formatJson, formatText } from "../../../src/commands/report/formats.js";
import { drawPage } from "../../../src/commands/report/page.js";
import { lacksProgram, scratchFolder } from "../../support/environment.js";
import { analyse, rewrite } from "./support.js";

const MARKUP = `<img src=x onerror="document.title='ran'"></td><b>&amp;`;
const FORMULA = '=HYPERLINK("x","y")\r\n@SUM(1)\x1b[2J\u202e';

async function withText(text) {
  const folder = scratchFolder();
  const { paths } = makeUpLogs(folder, { slots: 500 });
  for (const path of paths)
    rewrite(path, (record) => ({
      ...record,
      hostname: text,
      ...(record.role && { radio: text, strategy: text }),
    }));
  const path = join(folder, "<i>bs.log");
  renameSync(paths[0], path);
  return { folder, ...(await analyse([path, ...paths.slice(1)])) };
}

describe("text from a log", () => {
  it("stays text in the CSV, the JSON and on a terminal", async () => {
    const { report } = await withText(FORMULA);
    expect(formatCsv(report).split("\n")).toContain(
      `receivers,rx1,host,"'=HYPERLINK(""x"",""y"")\\x0d\\x0a@SUM(1)\\x1b[2J\\u202e",,`,
    );
    for (const format of [formatCsv, formatText, formatJson])
      expect(format(report)).not.toMatch(/(?!\n)\p{Cc}|\u202e/u);
    expect(JSON.parse(formatJson(report)).receivers[0].host).toBe(FORMULA);
  });

  it.skipIf(lacksProgram("chromium", "chromium"))(
    "stays text in a browser, on a page that loads nothing",
    async () => {
      const { folder, report, testbed } = await withText(MARKUP);
      const url = pathToFileURL(join(folder, "report.html"));
      writeFileSync(url, await drawPage(report, testbed));
      const browser = await chromium.launch({
        executablePath: execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
      });
      onTestFinished(() => browser.close());
      const page = await browser.newPage();
      const requests = [];
      page.on("request", (request) => request.url().startsWith("data:") || requests.push(request.url()));
      await page.goto(url.href);

      expect(await page.title()).toBe("SASS testbed report");
      expect(requests).toEqual([url.href]);
      expect(await page.locator("b, i, script").count()).toBe(0);
      expect(await page.locator("td").allTextContents()).toContain(MARKUP);
      expect(
        await page.locator("img").evaluateAll((images) => images.map((image) => image.naturalWidth > 0)),
      ).toEqual([true]);
      for (const layer of ["user", "held", "sent", "delivered", "listening"]) {
        expect(
          (await page.locator(`.timeline .${layer}`).first().boundingBox()).width,
          layer,
        ).toBeGreaterThan(300);
      }
    },
  );
});
