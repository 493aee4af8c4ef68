import { execFileSync, spawn } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { chromium } from "playwright-core";
import { expect, onTestFinished, test, vi } from "vitest";
import { lacksProgram, SASSD, scratchFolder } from "../support/environment.js";

const PATIENCE = { timeout: 60_000 };
const MARKUP = '<img src="x"><b>bold</b>';
const QUIET_BROWSER = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

function start(folder, args) {
  const child = spawn(process.execPath, [SASSD, ...args, "--air", "air"], { cwd: folder });
  onTestFinished(() => void child.kill("SIGKILL"));
  const daemon = { child, log: "" };
  child.stderr.on("data", (text) => (daemon.log += text));
  return daemon;
}

async function newPage() {
  const executablePath = execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();
  const browser = await chromium.launch({ executablePath, args: QUIET_BROWSER });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  page.setDefaultTimeout(PATIENCE.timeout);
  return page;
}

test.skipIf(lacksProgram("chromium", "chromium"))(
  "a browser sees a receiver go from searching to locked, without a reload",
  async () => {
    const folder = scratchFolder();
    const receiver = start(folder, ["rx", "--http", "0", "--tuning", "span", "--output-dir", "received"]);
    const page = await newPage();
    const [, url] = await vi.waitUntil(() => /"url":"(.*?)"/.exec(receiver.log), PATIENCE);
    const requested = [];
    const complaints = [];
    let loadCount = 0;
    page.on("request", (request) => requested.push(request.url()));
    page.on("console", (message) => complaints.push(message.text()));
    page.on("pageerror", (error) => complaints.push(error.message));
    page.on("load", () => loadCount++);
    // `main` is replaced all the time, so each look is a single step inside the page.
    const appears = (selector) => page.locator(selector).first().waitFor({ state: "attached" });
    const textOf = (selector) => page.evaluate((it) => document.querySelector(it).textContent, selector);

    await page.goto(url);
    await appears(".state:text-is('Searching')");
    expect(await page.locator(".slots .delivered").count()).toBe(0);

    writeFileSync(join(folder, "R&amp;D.bin"), Buffer.alloc(200_000));
    const { stdin } = start(folder, ["bs", "--file", "R&amp;D.bin", "--primary-user", "steady:5"]).child;
    const typing = setInterval(() => stdin.write(`${MARKUP}\n`), 400);
    onTestFinished(() => clearInterval(typing));
    await appears(".state:text-is('Locked')");
    for (const part of [".slots .delivered", ".bars .primary", ".weights rect", ".messages li", "progress"]) {
      await appears(part);
    }
    expect(await textOf("dl")).toMatch(/SNR\s*\d+\.\d\sdB\s*Crystals\s*(19|20)\.\d\sppm/);

    expect([await textOf(".messages li"), await textOf(".file bdi")]).toEqual([MARKUP, "R&amp;D.bin"]);
    expect(await page.locator("img, b").count()).toBe(0);

    await page.setViewportSize({ width: 320, height: 640 });
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);

    expect(requested.filter((address) => !address.startsWith(url))).toEqual([]);
    expect([loadCount, complaints]).toEqual([1, []]);

    receiver.child.kill("SIGTERM");
    await page.getByText("sassd does not answer").waitFor();
  },
);
