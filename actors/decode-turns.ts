import { toFailure } from "../src/errors.ts";
import type { DecodeJob, DecodePool } from "../src/grid/pool.ts";
import { FairQueue } from "./fair-queue.ts";
import { buffersIn, type Reply } from "./protocol.ts";

type Waiting = { job: DecodeJob; done(reply: Reply): void };

/**
 * Tenants take turns at the decode pool. The queue is bounded because every read keeps only a few
 * jobs in flight, and the workers hold only so many reads.
 */
export class DecodeTurns {
  readonly #pool: DecodePool;
  readonly #waiting = new FairQueue<Waiting>();
  #running = 0;

  constructor(pool: DecodePool) {
    this.#pool = pool;
  }

  get threads(): number {
    return this.#pool.threads;
  }

  get queued(): number {
    return this.#waiting.size;
  }

  run(tenant: string, job: DecodeJob): Promise<Reply> {
    return new Promise((done) => {
      this.#waiting.push(tenant, { job, done });
      this.#feed();
    });
  }

  #feed(): void {
    // One job waits behind each thread, so that none idles while the main thread is busy.
    while (this.#running < this.#pool.threads * 2) {
      const next = this.#waiting.shift();
      if (!next) return;
      void this.#decode(next);
    }
  }

  async #decode({ job, done }: Waiting): Promise<void> {
    this.#running++;
    try {
      done({ result: await this.#pool.run(job, buffersIn(job)) });
    } catch (error) {
      done({ failure: toFailure(error) });
    }
    this.#running--;
    this.#feed();
  }
}
