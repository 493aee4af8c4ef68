import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { externalData, lacksExternalData, sassd } from "../../support/environment.js";

const RAW = ["--format", "cu8", "--rate", "250k", "--frequency", "433.92M"];
const burst = (changes = {}) => ({
  startS: expect.closeTo(0.069, 2),
  endS: expect.closeTo(0.101, 2),
  frequencyHz: 433.92e6,
  snrDb: expect.closeTo(20, 0),
  ...changes,
});
const later = burst({ startS: expect.closeTo(0.078, 2), endS: expect.closeTo(0.11, 2) });
const path = (name) => externalData(`cases/${name}`);

function sense(args, input) {
  const { stdout, stderr, status } = sassd(["sense", ...args, "--json"], { input });
  return {
    status,
    stderr,
    intervals: stdout
      .split("\n")
      .filter(Boolean)
      .map((line) => JSON.parse(line)),
  };
}

describe.skipIf(lacksExternalData("cases"))("files in the shape of those that users have reported", () => {
  it.each([
    ["many-data-chunks_433.92M.wav"],
    ["xml-auxi.wav"],
    ["no-sample-start.sigmf-meta"],
    ["infinite-annotation.sigmf-"],
    ["capture-f4.339200e+08-s2.500000e+05-t20250304120000.cfile"],
    ["2025-03-04_12-00-00_250000SPS_433920000Hz.s8"],
    ["CAPTURE_0001.C16"],
    ["capture.sdriq"],
    ["zeros-first_433.92M_250k.cs16", [later]],
    ["nan-first_433.92M_250k.cf32", [later], /not numbers/],
    ["gain-drop_433.92M_250k.cu8", [burst({ snrDb: expect.closeTo(14.4, 0) })], /change of gain/],
    ["spur_433.92M_250k.cu8", [{ startS: 0, endS: expect.closeTo(0.14, 2) }, burst()]],
    ["remote_433_92MHz_250k.cu8", [burst({ frequencyHz: 0 })], /more than one way/],
    ["remote_10m_250k.cu8", [burst({ frequencyHz: 0 })], /more than one way/],
    ["says-cf64.sigmf-meta", [{}], /do not look like cf64/],
  ])("senses %s", (name, intervals = [burst()], warning = /^$/) => {
    expect(sense([path(name)])).toMatchObject({
      status: 0,
      intervals,
      stderr: expect.stringMatching(warning),
    });
  });

  it.each([
    ["many-data-chunks_433.92M.wav", ["--frequency", "433.92M"]],
    ["comment-after-data.wav", []],
    ["greeting-first.bin", RAW],
  ])("senses %s from a pipe", (name, flags) => {
    expect(sense(["-", ...flags], readFileSync(path(name)))).toMatchObject({
      stderr: "",
      intervals: [burst()],
    });
  });

  it.each([
    ["audio_433920000Hz_12-00-00_04-03-2025.wav", /audio/],
    ["bzip2.coco", /packed with bzip2/],
    ["set.sigmf-collection", /collection.*says-cf64.sigmf-meta/],
  ])("refuses %s, in decode too", (name, message) => {
    expect(sassd(["decode", path(name)])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(message),
    });
  });
});
