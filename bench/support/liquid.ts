// liquid-dsp's framers, with 128-byte payloads, CRC-32 and the Golay code: the best that Debian's build has.
import koffi from "koffi";
import { addNoise, addSignal, energyOf, type Random, randomBytes } from "./gmsk-channel.js";

export const PAYLOAD_BYTES = 128;
export const SAMPLES_PER_SYMBOL = 2;
const WRITE_SAMPLES = 64;

const STATISTICS = koffi.struct({ detected: "uint", headers: "uint", payloads: "uint", bytes: "ulong" });

function load() {
  for (const name of ["libliquid.so", "libliquid.so.1", "libliquid.dylib"]) {
    try {
      return koffi.load(name);
    } catch {
      // Try the next name.
    }
  }
  console.warn("liquid-dsp is missing, so there is no comparison. Run: sudo apt-get install libliquid-dev");
  if (process.env.CI) process.exitCode = 1;
  return undefined;
}

const library = load();
const scheme = (kind: string, name: string): number =>
  library!.func(`int liquid_getopt_str2${kind}(const char *)`)(name);

export const liquidVersion = library?.func("const char *liquid_libversion()")();

export interface Framer {
  name: string;
  /** A frame of random bytes in unit power, with silence around it. */
  frame(ebN0Db: number, random: Random, gapSamples: number): Float32Array;
  /** How many payloads passed their CRC. */
  receive(samples: Float32Array): number;
}

type Assemble = (header: Uint8Array, payload: Uint8Array) => void;

function framer(
  name: string,
  prefix: string,
  generator: bigint,
  assemble: Assemble,
  writeName: string,
): Framer {
  const write = library!.func(`int ${writeName}(void *, void *, uint)`);
  const execute = library!.func(`int ${prefix}sync_execute(void *, void *, uint)`);
  const reset = library!.func(`int ${prefix}sync_reset(void *)`);
  const statistics = library!.func(`${prefix}sync_get_framedatastats`, STATISTICS, ["void *"]);
  const receiver = library!.func(`void *${prefix}sync_create(void *, void *)`)(null, null);
  const scratch = new Float32Array(2 * 16384);
  return {
    name,
    frame(ebN0Db, random, gapSamples) {
      assemble(randomBytes(16, random), randomBytes(PAYLOAD_BYTES, random));
      let length = 0;
      for (let done = 0; !done; length += 2 * WRITE_SAMPLES) {
        done = write(generator, scratch.subarray(length), WRITE_SAMPLES);
      }
      const signal = scratch.subarray(0, length);
      const samples = new Float32Array(length + 4 * gapSamples);
      addSignal(samples, signal, gapSamples, 1, 2 * Math.PI * random());
      return addNoise(samples, energyOf(signal) / (8 * PAYLOAD_BYTES) / 10 ** (ebN0Db / 10), random);
    },
    receive(samples) {
      const before = statistics(receiver).payloads;
      reset(receiver);
      execute(receiver, samples, samples.length / 2);
      return statistics(receiver).payloads - before;
    },
  };
}

function flexframe(): Framer {
  const properties = [scheme("crc", "crc32"), scheme("fec", "g2412"), scheme("fec", "none")];
  const create = library!.func("void *flexframegen_create(void *)");
  const generator = create(Uint32Array.of(...properties, scheme("mod", "qpsk")));
  const assemble = library!.func("int flexframegen_assemble(void *, void *, void *, uint)");
  const fill: Assemble = (header, payload) => assemble(generator, header, payload, payload.length);
  return framer("flexframe QPSK", "flexframe", generator, fill, "flexframegen_write_samples");
}

function gmskframe(): Framer {
  const codes = [scheme("crc", "crc32"), scheme("fec", "g2412"), scheme("fec", "none")];
  const generator = library!.func("void *gmskframegen_create()")();
  const assemble = library!.func("int gmskframegen_assemble(void *, void *, void *, uint, int, int, int)");
  const fill: Assemble = (header, payload) => assemble(generator, header, payload, payload.length, ...codes);
  return framer("gmskframe", "gmskframe", generator, fill, "gmskframegen_write");
}

/** Empty without the library. */
export const liquidFramers = library === undefined ? [] : [flexframe(), gmskframe()];
