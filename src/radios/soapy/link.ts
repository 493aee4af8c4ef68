import koffi from "koffi";
import { nativeBinding } from "../../runtime/native.js";
import type { Pointer } from "../foreign-calls.js";
import type { RadioSamples } from "../radio.js";

// The binding of native/radios/soapy/, whose link.h and host.c explain each call.

export interface Packet {
  readonly firstSample: number;
  readonly count: number;
  readonly arrivalMs: number;
  readonly stampMs: number;
  readonly isAfterLoss: boolean;
}

export interface LinkStatus {
  readonly packetCount: number;
  readonly oldestPacket: number;
  readonly returnedMs: number;
  readonly errorCode: number;
  readonly burstStartedMs: number;
}

export interface ReaderPlan {
  readonly readStream: Pointer;
  readonly device: Pointer;
  readonly stream: Pointer;
  readonly packetSamples: number;
  readonly fullScale: number;
  readonly timeoutUs: number;
  readonly epochNs: bigint;
}

/** The most that a packet, or a piece of a burst, holds. */
export const MAX_PIECE_SAMPLES = 2 ** 18;
/** The host finds the shared memory here. */
export const LINK_DESCRIPTOR = 4;

type Does<Args extends unknown[], Result = void> = (link: Pointer, ...rest: Args) => Result;
type Parameter = Parameters<typeof koffi.out>[0];

export const nativeLink = nativeBinding("radios/soapy", (library) => {
  const doubles = (...names: string[]): object => Object.fromEntries(names.map((name) => [name, "double"]));
  const filled = (fields: object): Parameter => koffi.out(koffi.pointer(koffi.struct({ ...fields })));
  const packet = filled({ ...doubles("firstSample", "count", "arrivalMs", "stampMs"), isAfterLoss: "bool" });
  const status = filled(doubles("packetCount", "oldestPacket", "returnedMs", "errorCode", "burstStartedMs"));
  const [link, data] = ["void *", "void *"];
  const plan = koffi.struct({
    ...{ readStream: data, device: data, stream: data, packetSamples: "size_t" },
    ...{ fullScale: "int", timeoutUs: "long", epochNs: "int64_t" },
  });
  const bind = <Call>(name: string, result: string, ...parameters: Parameter[]): Call =>
    library.func(name, result, parameters) as Call;
  type Copier = Does<[number: number, first: number, count: number, output: RadioSamples], boolean>;
  type Putter = Does<[RadioSamples, count: number, isWide: boolean], number>;
  type Taker = Does<[RadioSamples, count: number, fullScale: number], number>;

  return {
    create: bind<() => number>("link_create", "int"),
    map: bind<(descriptor: number) => Pointer | null>("link_map", link, "int"),
    unmap: bind<Does<[]>>("link_unmap", "void", link),
    readStatus: bind<Does<[object]>>("link_read_status", "void", link, status),
    cancel: bind<Does<[]>>("link_cancel", "void", link),
    isCancelled: bind<Does<[], boolean>>("link_is_cancelled", "bool", link),
    readPacket: bind<Does<[number, object], boolean>>("link_read_packet", "bool", link, "double", packet),
    copySamples: bind<Copier>("link_copy_samples", "bool", link, "double", "size_t", "size_t", data),
    beginBurst: bind<Does<[]>>("link_begin_burst", "void", link),
    putBurst: bind<Putter>("link_put_burst", "size_t", link, data, "size_t", "bool"),
    endBurst: bind<Does<[]>>("link_end_burst", "void", link),
    takeBurst: bind<Taker>("link_take_burst", "int", link, data, "size_t", "int"),
    noteStart: bind<Does<[startedMs: number]>>("link_note_start", "void", link, "double"),
    startReading: bind<Does<[ReaderPlan], boolean>>("host_start_reading", "bool", link, koffi.pointer(plan)),
    stopReading: bind<() => void>("host_stop_reading", "void"),
    logHandler: bind<() => Pointer>("host_log_handler", data),
    takeLoggedError: bind<() => string | null>("host_take_logged_error", "str"),
    mindParent: bind<Does<[parentPid: number]>>("host_mind_parent", "void", link, "int"),
  };
});

export function statusOf(link: Pointer): LinkStatus {
  const status = {} as LinkStatus;
  nativeLink().readStatus(link, status);
  return status;
}

const NEVER_SIGNALLED = new Int32Array(new SharedArrayBuffer(4));

/** Stops this thread, more exactly than a timer can. */
export function pause(durationMs: number): void {
  if (durationMs > 0) Atomics.wait(NEVER_SIGNALLED, 0, 0, durationMs);
}
