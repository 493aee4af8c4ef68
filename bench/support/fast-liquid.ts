// liquid-dsp's ofdmflexframe with a convolutional code, which conda-forge's build has and Debian's lacks.
import { join } from "node:path";
import koffi from "koffi";
import { condaPrefix } from "./conda.js";
import { addNoise, addSignal, energyOf, type Random, randomBytes } from "./gmsk-channel.js";

export const LIQUID_PAYLOAD_BYTES = 1024;
const [CARRIERS, PREFIX, TAPER] = [64, 8, 2];
const SAMPLE_RATE_HZ = 250e3;
const GAP_SAMPLES = 750;

export interface LiquidLink {
  readonly version: string;
  readonly bitRate: number;
  /** A frame of random bytes at 250 ksps, with noise in it and around it. */
  frame(snrDb: number, random: Random): Float32Array;
  /** How many payloads passed their CRC. */
  receive(samples: Float32Array): number;
}

/** `modulation` and `code` are liquid-dsp's names, such as `qam16` and `v27p34`. Undefined if it is not installed. */
export function liquidLink(modulation: string, code: string): LiquidLink | undefined {
  const prefix = condaPrefix("liquid");
  if (prefix === undefined) return undefined;
  const library = koffi.load(join(prefix, "lib/libliquid.so"));
  const scheme = (kind: string, name: string): number =>
    library.func(`int liquid_getopt_str2${kind}(const char *)`)(name);
  const counts = koffi.struct({ detected: "uint", headers: "uint", payloads: "uint", bytes: "ulong" });
  const call = {
    generator: library.func("void *ofdmflexframegen_create(uint, uint, uint, void *, void *)"),
    assemble: library.func("int ofdmflexframegen_assemble(void *, void *, void *, uint)"),
    write: library.func("int ofdmflexframegen_write(void *, void *, uint)"),
    receiver: library.func("void *ofdmflexframesync_create(uint, uint, uint, void *, void *, void *)"),
    execute: library.func("int ofdmflexframesync_execute(void *, void *, uint)"),
    counts: library.func("ofdmflexframesync_get_framedatastats", counts, ["void *"]),
  };
  const codes = [scheme("crc", "crc32"), scheme("fec", code), scheme("fec", "none")];
  const properties = Uint32Array.of(...codes, scheme("mod", modulation));
  const generator = call.generator(CARRIERS, PREFIX, TAPER, null, properties);
  // It counts payloads only if it has a callback.
  const callback = koffi.register(() => 0, koffi.pointer(koffi.proto("int", ["void *"])));
  const receiver = call.receiver(CARRIERS, PREFIX, TAPER, null, callback, null);

  const signal = (random: Random): Float32Array => {
    const samples = new Float32Array(2 * 32_768);
    call.assemble(
      generator,
      randomBytes(8, random),
      randomBytes(LIQUID_PAYLOAD_BYTES, random),
      LIQUID_PAYLOAD_BYTES,
    );
    let length = 0;
    for (let done = 0; !done; length += 2 * (CARRIERS + PREFIX)) {
      done = call.write(generator, samples.subarray(length), CARRIERS + PREFIX);
    }
    return samples.subarray(0, length);
  };
  return {
    version: library.func("const char *liquid_libversion()")(),
    bitRate: (8 * LIQUID_PAYLOAD_BYTES * SAMPLE_RATE_HZ) / (signal(() => 0).length / 2),
    frame(snrDb, random) {
      const sent = signal(random);
      const samples = addSignal(new Float32Array(sent.length + 4 * GAP_SAMPLES), sent, GAP_SAMPLES);
      return addNoise(samples, energyOf(sent) / (sent.length / 2) / 10 ** (snrDb / 10), random);
    },
    receive(samples) {
      const before = call.counts(receiver).payloads;
      call.execute(receiver, samples, samples.length / 2);
      return call.counts(receiver).payloads - before;
    },
  };
}
