import { canConfineWorkers } from "../src/runtime.ts";
import { StoreWorker, type WorkerSettings } from "./store-worker.ts";

/** How many workers wait for a store. */
const MAX_PARKED = 9;

/**
 * On a busy machine Bun ends workers the more slowly the more of them are ending, and they would
 * pile up. So one is dismissed at a time, and while this many are to go, no store is woken.
 */
const MAX_SURPLUS = 4;

/** A spare that started at once would take the processor from the store that is being opened. */
const SPARE_AFTER_MS = 500;

/**
 * The workers that hold no store: warm spares, and those that were cleanly closed. These are
 * reused, since a start takes tens of milliseconds and Deno keeps some of a dead worker's memory.
 */
export class SpareWorkers {
  readonly #settings: WorkerSettings;
  /** The longest parked first. */
  #parked: StoreWorker[] = [];
  readonly #used = new WeakSet<StoreWorker>();
  readonly #onRoom: () => void;
  #ending = 0;
  #started = 0;
  #spareTimer?: ReturnType<typeof setTimeout>;

  /** `onRoom` is called whenever a worker has gone. */
  constructor(settings: WorkerSettings, onRoom: () => void) {
    this.#onRoom = onRoom;
    this.#settings = settings;
    this.#keepWarm(settings.firstTenant);
  }

  /** How many workers have ever been started. */
  get started(): number {
    return this.#started;
  }

  get isCrowded(): boolean {
    return this.#ending + Math.max(0, this.#parked.length - MAX_PARKED) >= MAX_SURPLUS;
  }

  /** There are several tenants where their roots overlap. */
  take(tenants: string[]): StoreWorker {
    for (const worker of this.#parked) if (!worker.isCurrent) this.#dismiss(worker);
    const own = this.#parked.findLast((worker) => worker.isFor(tenants));
    const worker = own ?? this.#parked.find(isBlank) ?? this.#start(tenants);
    this.#unpark(worker);
    if (isBlank(worker)) worker.assign(tenants);
    // A spare for each reuse would push out other tenants' workers, and every wake would start one.
    if (!this.#used.has(worker)) {
      clearTimeout(this.#spareTimer);
      this.#spareTimer = setTimeout(() => this.#keepWarm(tenants[0]), SPARE_AFTER_MS);
    }
    return worker;
  }

  giveBack(worker: StoreWorker): void {
    if (!worker.isCurrent) return worker.dismiss();
    this.#used.add(worker);
    this.#park(worker);
    this.#trim();
  }

  close(): void {
    clearTimeout(this.#spareTimer);
    for (const worker of this.#parked.splice(0)) worker.dismiss();
  }

  #trim(): void {
    if (this.#parked.length <= MAX_PARKED || this.#ending > 0) return;
    // Tenants take turns, so the one who has waited longest is the next to need its only worker.
    const assigned = this.#parked.filter((each) => !isBlank(each));
    const [second] = assigned.filter((each) => {
      return assigned.some((other) => other !== each && other.tenant === each.tenant);
    });
    this.#dismiss(second ?? assigned[0]);
  }

  /** A confined worker's tenant is fixed as it starts, so it can be a spare for that one alone. */
  #keepWarm(tenant?: string): void {
    if (!canConfineWorkers()) {
      if (!this.#parked.some(isBlank)) this.#park(this.#start());
    } else if (tenant !== undefined && this.#parked.length < MAX_PARKED) {
      if (!this.#parked.some((each) => each.isFor([tenant]))) this.#park(this.#start([tenant]));
    }
  }

  #start(tenants?: string[]): StoreWorker {
    this.#started++;
    const worker = new StoreWorker(this.#settings, tenants);
    worker.onEnding = async (gone) => {
      this.#ending++;
      await gone;
      this.#ending--;
      this.#trim();
      this.#onRoom();
    };
    return worker;
  }

  #park(worker: StoreWorker): void {
    worker.listener = { died: () => this.#unpark(worker) };
    this.#parked.push(worker);
  }

  #unpark(worker: StoreWorker): void {
    this.#parked = this.#parked.filter((each) => each !== worker);
  }

  #dismiss(worker: StoreWorker): void {
    this.#unpark(worker);
    worker.dismiss();
  }
}

function isBlank(worker: StoreWorker): boolean {
  return worker.tenant === undefined;
}
