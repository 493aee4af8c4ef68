// Each end of a recipe runs as the guide prints it, in a network namespace of its own. Only the mock air joins the two.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { packagePath } from "../../src/runtime/package-path.js";
import { lacksProgram, SASSD, scratchFolder } from "../support/environment.js";

const NAMESPACE = ["--map-root-user", "--net"];
const LINK = 'radio = "mock"\nair = "air"\nchannels = "914M:915M:250k"\n';
const GUIDE = readFileSync(packagePath("docs/guide/recipes.md"), "utf8");

function lacksNamespaces() {
  if (lacksProgram("ip", "iproute2")) return true;
  if (spawnSync("unshare", [...NAMESPACE, "ip", "tuntap", "add", "mode", "tun"]).status === 0) return false;
  console.warn(
    "Skipping tests: this system does not let a user make a network namespace with a TUN interface.",
  );
  return true;
}

/** `before` goes ahead of each end's block, and stands for what the user already has. Gives the ends' files. */
function runRecipe(title, before) {
  const folder = scratchFolder();
  const section = GUIDE.split(/^## /m).find((text) => text.startsWith(title));
  const [sending, receiving] = [...section.matchAll(/```sh\n(.*?)```/gs)].map(([, block]) => block);
  for (const name of ["bs.toml", "rx.toml"]) writeFileSync(join(folder, name), LINK);
  let log = "";
  const start = (script) => {
    const setUp = `ip link set lo up; sassd() { '${process.execPath}' '${SASSD}' "$@"; }`;
    const options = { cwd: folder, detached: true, stdio: ["ignore", "ignore", "pipe"] };
    const child = spawn("unshare", [...NAMESPACE, "sh", "-c", `${setUp}\n${script}\nwait`], options);
    const closed = once(child, "close");
    child.stderr.on("data", (text) => (log += text));
    onTestFinished(async () => void (process.kill(-child.pid, "SIGKILL"), await closed));
  };
  const read = (name) => (existsSync(join(folder, name)) ? readFileSync(join(folder, name), "utf8") : "");
  return {
    folder,
    read,
    async linesOf(name, count) {
      start(`${before.receiver ?? ""}\n${receiving}`);
      start(`${before.baseStation}\n${sending}`);
      const lines = () => read(name).split("\n").slice(0, -1);
      await vi.waitFor(() => expect(lines().length, log).toBeGreaterThanOrEqual(count), 60_000);
      return lines();
    },
  };
}

/** A Nexus thermometer at 250 ksps: 36 bits, twelve times, each in the length of the gap after a pulse. */
function thermometer(tenthsOfDegree) {
  const bits = `101101011000${tenthsOfDegree.toString(2).padStart(12, "0")}111100110111`;
  const stretch = (durationUs, level) => Buffer.alloc(durationUs / 2, Buffer.of(level, 128));
  const pulse = (gapUs) => [stretch(500, 240), stretch(gapUs, 128)];
  const row = [...[...bits].flatMap((bit) => pulse(bit === "1" ? 2000 : 1000)), ...pulse(4000)];
  return Buffer.concat([stretch(100_000, 128), ...Array(12).fill(row).flat(), stretch(300_000, 128)]);
}

describe.skipIf(lacksNamespaces())("the guide's recipe for", () => {
  test.skipIf(lacksProgram("rtl_433", "rtl-433"))("rtl_433 carries its readings", async () => {
    const baseStation =
      'rtl_433() { command rtl_433 -R 19 -r sensor_433.92M_250k.cu8 "$@" | tee sent.jsonl; }';
    const { folder, read, linesOf } = runRecipe("Sensor readings", { baseStation });
    writeFileSync(join(folder, "sensor_433.92M_250k.cu8"), Buffer.concat([215, 216, 217].map(thermometer)));
    const lines = await linesOf("readings.jsonl", 3);
    expect(lines.map((line) => JSON.parse(line).temperature_C)).toEqual([21.5, 21.6, 21.7]);
    expect(read("readings.jsonl")).toBe(read("sent.jsonl"));
  });

  const lacksMqtt =
    lacksProgram("mosquitto", "mosquitto") || lacksProgram("mosquitto_sub", "mosquitto-clients");
  test.skipIf(lacksMqtt)("MQTT carries the chosen topics from one broker to another", async () => {
    const broker = "mosquitto -c broker.conf & until mosquitto_pub -t up -n; do sleep 0.1; done";
    const sent = { "sensors/attic": '{"t": 21.5}', "sensors/door/state": "-n $(echo open) *", private: "no" };
    const publish = Object.entries(sent).map(
      ([topic, text]) => `mosquitto_pub -r -q 1 -t ${topic} -m '${text}'`,
    );
    const { folder, linesOf } = runRecipe("MQTT", {
      baseStation: [broker, ...publish].join("\n"),
      receiver: `${broker}\nmosquitto_sub -v -t '#' > received &`,
    });
    writeFileSync(join(folder, "broker.conf"), "user root\nlistener 1883 127.0.0.1\nallow_anonymous true\n");
    expect((await linesOf("received", 2)).sort()).toEqual([
      'radio/sensors/attic {"t": 21.5}',
      "radio/sensors/door/state -n $(echo open) *",
    ]);
  });

  test.skipIf(lacksProgram("socat", "socat"))(
    "one-way IP carries packets from one interface to the other",
    async () => {
      const { linesOf } = runRecipe("One-way IP", {
        baseStation:
          "while sleep 0.5; do printf '%1400s\\n' packet | socat -u - UDP-SENDTO:10.9.0.2:7000; done &",
        receiver: "socat -u UDP-RECV:7000 - > received &",
      });
      expect(new Set(await linesOf("received", 2))).toEqual(new Set(["packet".padStart(1400)]));
    },
  );
});
