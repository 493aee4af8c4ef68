import { gzipSync } from "node:zlib";
import { type FileFormat, rawLayout } from "../layout.js";
import { sampleFormat } from "../sample-format.js";

/** Where the fields of the header lie. All are little-endian. */
const AT = { rate: 0, frequency: 4, time: 12, bits: 20, checksum: 28, samples: 32 };

/** SDRangel's own format. Samples of 24 bits lie in words of 32. */
export const sdriq: FileFormat = {
  recognises: (start) =>
    start.length >= AT.samples &&
    [16, 24].includes(start.readUInt32LE(AT.bits)) &&
    start.readUInt32LE(AT.checksum) === crc32(start.subarray(0, AT.checksum)),
  async layoutOf(source) {
    const header = await source.bytesAt(0, AT.samples);
    const time = Number(header.readBigUInt64LE(AT.time));
    return {
      ...rawLayout(source, AT.samples),
      format: header.readUInt32LE(AT.bits) === 16 ? sampleFormat("cs16") : sampleFormat("cs32", 24),
      sampleRateHz: header.readUInt32LE(AT.rate) || undefined,
      frequencyHz: Number(header.readBigUInt64LE(AT.frequency)) || undefined,
      // Some versions count seconds, and others milliseconds.
      startTime: time > 0 && time < 1e13 ? new Date(time < 1e10 ? time * 1e3 : time) : undefined,
    };
  },
};

/** From gzip's trailer, since `zlib.crc32` needs Node 20.15. */
function crc32(bytes: Buffer): number {
  return gzipSync(bytes).subarray(-8).readUInt32LE(0);
}
