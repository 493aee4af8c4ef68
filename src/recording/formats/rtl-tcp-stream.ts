import { type FileFormat, rawLayout } from "../layout.js";
import { sampleFormat } from "../sample-format.js";

const GREETING_BYTES = 12;
/** SDRplay's server in extended mode adds a block, which says whether its samples have 8 or 16 bits. */
const EXTENSION = { bytes: 45, formatAt: 20, int16: 2 };

/** What an rtl_tcp server sends, as `nc` saves it: a greeting, and then samples. */
export const rtlTcpStream: FileFormat = {
  recognises: (start) => start.toString("latin1", 0, 4) === "RTL0",
  async layoutOf(source, { format }) {
    const block = await source.bytesAt(GREETING_BYTES, EXTENSION.bytes);
    if (block.length < EXTENSION.bytes || block.toString("latin1", 0, 4) !== "RSP0") {
      // The greeting does not tell, and some servers send other samples than rtl_tcp's.
      return { ...rawLayout(source, GREETING_BYTES), format: sampleFormat(format ?? "cu8") };
    }
    const name = block.readUInt32BE(EXTENSION.formatAt) === EXTENSION.int16 ? "cs16" : "cu8";
    return { ...rawLayout(source, GREETING_BYTES + EXTENSION.bytes), format: sampleFormat(name) };
  },
};
