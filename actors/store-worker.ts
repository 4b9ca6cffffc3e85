import type { SourceQuestion } from "../src/call-context.ts";
import { toFailure } from "../src/errors.ts";
import type { GdalSettings } from "../src/formats/gdal/settings.ts";
import type { Order, Outcome } from "../src/owner/orders.ts";
import type { Mount } from "../src/storage/place.ts";
import type { DecodeTurns } from "./decode-turns.ts";
import {
  buffersIn,
  type Favour,
  type FromWorker,
  type Reply,
  SlotFlags,
  type ToWorker,
} from "./protocol.ts";

const ENTRY = new URL("../workers/store.ts", import.meta.url);

/** All that a tenant's workers need to touch. Both folders are canonical, and exist. */
export type Reach = {
  root: string;
  scratch: string;
  mounts: ReadonlyMap<string, Mount>;
  allowedHosts: string[];
};

export type WorkerSettings = {
  /** The same object for as long as the tenant's settings stay the same. */
  reachOf(tenant: string): Reach | undefined;
  cacheBytes: number;
  /** See `Environment`. */
  recovers: boolean;
  decodeTurns: DecodeTurns;
  /** URLs of the users' providers. The list may grow while the server runs. */
  providerModules: readonly string[];
  /** Set where GDAL is enabled. */
  gdal?: GdalSettings;
};

/** Whoever has the worker at present. */
export interface WorkerListener {
  answered?(slot: number, outcome: Outcome): void;
  asked?(slot: number, question: SourceQuestion): Promise<unknown>;
  cleared?(): void;
  died(cause: string): void;
}

/** The main thread's end of a store's worker. */
export class StoreWorker {
  readonly flags: SlotFlags = new SlotFlags();
  /** Set at first use. A worker never passes to another tenant's store. */
  tenant?: string;
  listener?: WorkerListener;
  cachedBytes = 0;
  holdsStore = false;
  readonly #worker = new Worker(ENTRY, { type: "module" });
  readonly #settings: WorkerSettings;
  #modulesSent = 0;
  #dead = false;

  constructor(settings: WorkerSettings) {
    this.#settings = settings;
    this.#worker.onmessage = ({ data }: MessageEvent<FromWorker>) => this.#receive(data);
    this.#worker.onerror = (event) => {
      event.preventDefault();
      this.kill(event.message);
    };
    this.#worker.onmessageerror = () => this.kill("it sent a message that could not be read");
    // Only Bun tells of a worker that has exited. On Deno the worker says so itself.
    this.#worker.addEventListener("close", () => this.kill("it exited"));
    const { cacheBytes, recovers, decodeTurns, gdal } = settings;
    const poolThreads = decodeTurns.threads;
    this.#post({ type: "start", flags: this.flags.words, cacheBytes, poolThreads, recovers, gdal });
    this.#sendNewProviders();
  }

  send(slot: number, order: Order): void {
    this.#sendNewProviders();
    this.flags.reset(slot);
    this.#post({ type: "order", slot, order });
  }

  trim(toBytes: number): void {
    this.cachedBytes = Math.min(this.cachedBytes, toBytes);
    this.#post({ type: "trim", toBytes });
  }

  /** Has the worker close its store, after which it can take another. */
  clear(): void {
    this.cachedBytes = 0;
    this.holdsStore = false;
    this.#post({ type: "clear" });
  }

  /** Ends the worker and tells its listener. */
  kill(cause: string): void {
    if (this.#dead) return;
    this.#dead = true;
    this.#worker.terminate();
    this.listener?.died(cause);
  }

  /** Ends a worker that holds nothing. */
  dismiss(): void {
    this.listener = undefined;
    this.kill("it was not needed");
  }

  #receive(message: FromWorker): void {
    if (this.#dead) return;
    switch (message.type) {
      case "outcome":
        this.cachedBytes = message.cachedBytes;
        this.holdsStore = message.holdsStore;
        return this.listener?.answered?.(message.slot, message.outcome);
      case "favour":
        return void this.#obtain(message.favour).then((reply) => {
          this.#post({ type: "reply", ticket: message.ticket, reply }, buffersIn(reply));
        });
      case "cleared":
        return this.listener?.cleared?.();
      case "dying":
        return this.kill(message.cause);
    }
  }

  async #obtain(favour: Favour): Promise<Reply> {
    const { decodeTurns } = this.#settings;
    if (favour.kind === "decode") return await decodeTurns.run(this.tenant ?? "", favour.job);
    try {
      return { result: await this.listener?.asked?.(favour.slot, favour.question) };
    } catch (error) {
      return { failure: toFailure(error) };
    }
  }

  #sendNewProviders(): void {
    const modules = this.#settings.providerModules;
    if (modules.length === this.#modulesSent) return;
    this.#post({ type: "providers", modules: modules.slice(this.#modulesSent) });
    this.#modulesSent = modules.length;
  }

  #post(message: ToWorker, transfer: ArrayBuffer[] = []): void {
    if (!this.#dead) this.#worker.postMessage(message, transfer);
  }
}
