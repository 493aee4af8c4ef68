import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { closeSync, constants, existsSync, fstatSync, openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { text as readAll } from "node:stream/consumers";
import { expect, onTestFinished, test, vi } from "vitest";
import { packagePath } from "../../../src/runtime/package-path.js";
import { MessageOutput } from "../../../src/io/stdio/message-output.js";
import { lacksProgram, scratchFolder } from "../../support/environment.js";

const WRITER = packagePath("test/io/stdio/flooding-writer.js");
const COUNT = 6000;
const PATIENCE = { timeout: 60_000 };
const lacksTerminal = lacksProgram("script", "bsdutils");

function flood(stdio, { closeTimeoutMs = 20, wrap = (command) => command } = {}) {
  const reportPath = join(scratchFolder(), "report");
  const [program, ...args] = wrap([process.execPath, WRITER, reportPath, `${COUNT}`, `${closeTimeoutMs}`]);
  const child = spawn(program, args, { stdio, env: { ...process.env, UV_THREADPOOL_SIZE: "1" } });
  onTestFinished(() => void child.kill("SIGKILL"));
  const exited = once(child, "exit");
  const appears = (path) => vi.waitUntil(() => existsSync(path), PATIENCE);
  return {
    child,
    flooded: () => appears(`${reportPath}.flooded`),
    finished: () => appears(reportPath),
    async dropped() {
      expect(await exited).toEqual([0, null]);
      return JSON.parse(readFileSync(reportPath, "utf8"));
    },
  };
}

function opened(path, flags) {
  const fd = openSync(path, flags);
  onTestFinished(() => closeSync(fd));
  return fd;
}

function expectWholeAndInOrder(messages) {
  const numbers = messages.map((message) => parseInt(message));
  expect(messages.filter((message) => !/^\d+ x+$/.test(message) || message.length !== 1000)).toEqual([]);
  expect(numbers).toEqual([...new Set(numbers)].sort((first, second) => first - second));
}

test("a file gets every byte as it was sent", async () => {
  const path = join(scratchFolder(), "messages");
  const output = new MessageOutput(opened(path, "w"));
  const messages = [Buffer.from([0, 0x1b, 0xff, 0xe9, 0x0d]), Buffer.alloc(0), Buffer.alloc(100_000, 0xfe)];
  for (const message of messages) output.write(message);
  await output.close(10_000);
  const expected = Buffer.concat(messages.flatMap((message) => [message, Buffer.from("\n")]));
  expect(readFileSync(path).equals(expected)).toBe(true);
  expect(output.droppedCount).toBe(0);
});

test("a reader that wakes up late gets whole lines, and the rest are counted", async () => {
  const writer = flood(["ignore", "pipe", "pipe"], { closeTimeoutMs: 60_000 });
  await writer.flooded();
  const streams = await Promise.all([readAll(writer.child.stdout), readAll(writer.child.stderr)]);
  const [messages, logLines] = streams.map((stream) => stream.split("\n").slice(0, -1));
  expectWholeAndInOrder(messages);
  expectWholeAndInOrder(logLines.map((line) => JSON.parse(line).msg));
  expect(messages.length).toBeLessThan(COUNT);
  expect(await writer.dropped()).toEqual({
    messages: COUNT - messages.length,
    logLines: COUNT - logLines.length,
  });
});

test("a pipe that nobody reads holds up neither the loop, the thread pool nor the exit", async () => {
  const path = join(scratchFolder(), "pipe");
  execFileSync("mkfifo", [path]);
  const reader = opened(path, constants.O_RDONLY | constants.O_NONBLOCK);
  const pipe = openSync(path, "w");
  const writer = flood(["ignore", pipe, pipe]);
  closeSync(pipe);
  const dropped = await writer.dropped();
  const lines = readFileSync(reader, "utf8").split("\n");
  expect(lines.pop()).toBe("");
  const messages = lines.filter((line) => !line.startsWith("{"));
  expectWholeAndInOrder(messages);
  expect(dropped.messages).toBe(COUNT - messages.length);
});

test("a reader that has gone is no crash", async () => {
  const writer = flood(["ignore", "pipe", "pipe"]);
  writer.child.stdout.destroy();
  writer.child.stderr.destroy();
  expect(await writer.dropped()).toEqual({ messages: COUNT, logLines: COUNT });
});

test("a full disk is no crash", async () => {
  const full = opened("/dev/full", "w");
  const dropped = await flood(["ignore", full, full]).dropped();
  expect(dropped.messages).toBe(COUNT);
  expect(dropped.logLines).toBeGreaterThan(0);
});

test.skipIf(lacksTerminal)("a terminal stopped with Ctrl-S holds nothing up", async () => {
  const wrap = (command) => ["script", "-qec", `read go; exec '${command.join("' '")}'`, "/dev/null"];
  const writer = flood(["pipe", "ignore", "ignore"], { wrap });
  writer.child.stdin.write("\u0013go\n");
  await writer.finished();
  // `script` may have ended already.
  writer.child.stdin.on("error", () => {}).end("\u0011");
  expect((await writer.dropped()).messages).toBe(COUNT);
});

test.skipIf(lacksTerminal)("a terminal gets no control characters from a message", () => {
  const program = `import("./dist/io/stdio/message-output.js").then((module) => new module.MessageOutput().write(Buffer.from([65, 27, 99, 255, 13])))`;
  const { stdout } = spawnSync("script", ["-qec", `'${process.execPath}' -e '${program}'`, "/dev/null"], {
    cwd: packagePath(""),
    encoding: "utf8",
  });
  expect(stdout).toBe("A\\x1bc\\xff\r\n");
});

test("in the journal a message can neither choose its priority nor pass for a log record", async () => {
  const path = join(scratchFolder(), "journal");
  const fd = opened(path, "w");
  const { dev, ino } = fstatSync(fd, { bigint: true });
  vi.stubEnv("JOURNAL_STREAM", `${dev}:${ino}`);
  onTestFinished(() => void vi.unstubAllEnvs());
  const output = new MessageOutput(fd);
  for (const text of ["<0>fire\r", '{"event":"lock"}', "", "x".repeat(8193)]) output.write(Buffer.from(text));
  await output.close(5000);
  expect(readFileSync(path, "utf8").split("\n").slice(0, -1)).toEqual(
    ["<0>fire", '{"event":"lock"}', "", "x".repeat(8192), "x"].map((text) => `<6>message: ${text}`),
  );
});
