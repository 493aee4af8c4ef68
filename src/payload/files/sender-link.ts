import type { SenderJobs } from "./sender-worker.js";
import { WorkerLink } from "./worker-link.js";

/** One worker thread of a base station. */
export class SenderLink extends WorkerLink<{ job: keyof SenderJobs; argument: unknown }, unknown> {
  constructor() {
    super("sender-worker.js");
  }

  run<Job extends keyof SenderJobs>(
    job: Job,
    argument: Parameters<SenderJobs[Job]>[0],
  ): Promise<ReturnType<SenderJobs[Job]>> {
    return this.request({ job, argument }) as Promise<ReturnType<SenderJobs[Job]>>;
  }
}
