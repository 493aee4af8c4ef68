import { parentPort, Worker } from "node:worker_threads";
import { messageOf } from "../../runtime/errors.js";
import { packagePath } from "../../runtime/package-path.js";

type Answer<Reply> = { readonly reply: Reply } | { readonly error: string };

interface Caller<Reply> {
  readonly resolve: (reply: Reply) => void;
  readonly reject: (error: Error) => void;
}

/** Requests to a worker thread, answered in order. The thread starts with the first, and again after a crash. */
export class WorkerLink<Request, Reply> {
  private readonly script: string;
  private readonly callers: Caller<Reply>[] = [];
  private worker: Worker | undefined;
  private closed = false;
  private lastAnswered: Promise<unknown> = Promise.resolve();

  /** `script` names a module of this folder that calls `serveRequests`. */
  constructor(
    script: string,
    private readonly workerData?: unknown,
  ) {
    this.script = packagePath(`dist/payload/files/${script}`);
  }

  get backlog(): number {
    return this.callers.length;
  }

  request(request: Request): Promise<Reply> {
    const reply = new Promise<Reply>((resolve, reject) => {
      if (this.closed) throw new Error("the station has stopped");
      const worker = (this.worker ??= this.start());
      this.callers.push({ resolve, reject });
      worker.ref();
      worker.postMessage(request);
    });
    this.lastAnswered = reply.catch(() => undefined);
    return reply;
  }

  async idle(): Promise<void> {
    while (this.backlog > 0) await this.lastAnswered;
  }

  /** Stops the thread at once; requests still open are rejected, and so are later ones. */
  async close(): Promise<void> {
    this.closed = true;
    await this.worker?.terminate();
  }

  private start(): Worker {
    const worker = new Worker(this.script, {
      workerData: this.workerData,
      // Flags such as --input-type would stop a worker from starting.
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 2 },
    });
    let failure = new Error("the worker thread stopped");
    worker.on("message", (answer: Answer<Reply>) => {
      const caller = this.callers.shift();
      // An idle worker must not keep the process alive.
      if (this.backlog === 0) worker.unref();
      if ("error" in answer) caller?.reject(new Error(answer.error));
      else caller?.resolve(answer.reply);
    });
    worker.on("error", (error) => (failure = error));
    worker.on("exit", () => {
      this.worker = undefined;
      for (const caller of this.callers.splice(0)) caller.reject(failure);
    });
    return worker;
  }
}

/** The worker's end of a WorkerLink. */
export function serveRequests<Request, Reply>(handle: (request: Request) => Reply): void {
  parentPort?.on("message", (request: Request) => {
    let answer: Answer<Reply>;
    try {
      answer = { reply: handle(request) };
    } catch (error) {
      answer = { error: messageOf(error) };
    }
    parentPort?.postMessage(answer);
  });
}
