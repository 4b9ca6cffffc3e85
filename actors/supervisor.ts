import { statSync } from "node:fs";
import { fail, failWith } from "../src/errors.ts";
import type { Answer, Order } from "../src/owner/orders.ts";
import type { ActorView, Sender } from "../src/service/scope.ts";
import { Actor, type ActorState, type Host } from "./actor.ts";
import { FairQueue } from "./fair-queue.ts";
import type { Limits } from "./limits.ts";
import { PendingCall } from "./pending-call.ts";
import { RestartBudget } from "./restart-budget.ts";
import { SpareWorkers } from "./spare-workers.ts";
import type { StoreWorker, WorkerSettings } from "./store-worker.ts";

const SWEEP_MS = 250;

/** A store whose last handle was closed stays open this long, in case it is opened again. */
const LINGER_MS = 1000;

/** A tenant with less than its share of the workers waits this long, then borrows past the cap. */
const BORROW_AFTER_MS = 250;

const NO_FILE = { inode: "", hasOtherNames: false };

type Waiter = { actor: Actor; tenant: string; since: number };

export type SupervisorStatus = {
  /** `calls` counts those that are `queued` too. */
  actors: { path: string; state: ActorState; calls: number; queued: number; cachedBytes: number }[];
  workersStarted: number;
  workersDied: number;
};

/** Routes each order to the one actor that owns its store, and shares out workers and cache. */
export class Supervisor {
  readonly #limits: Limits;
  readonly #host: Host;
  readonly #spares: SpareWorkers;
  /** By canonical path, or a derived resource's key. An actor that is asleep with no calls is not kept. */
  readonly #actors = new Map<string, Actor>();
  readonly #inodes = new WeakMap<Actor, string>();
  /** The actors that have a worker. */
  readonly #active = new Set<Actor>();
  readonly #waiting = new FairQueue<Waiter>();
  readonly #sweeper = setInterval(() => this.#sweep(), SWEEP_MS);
  #deaths = 0;
  #closing?: PromiseWithResolvers<void>;

  constructor(limits: Limits, settings: WorkerSettings, log: (message: string) => void) {
    this.#limits = limits;
    this.#spares = new SpareWorkers(settings, () => this.#shareWorkers());
    this.#host = {
      limits,
      restarts: new RestartBudget(),
      requestWorker: (actor, tenant) => this.#requestWorker(actor, tenant),
      released: (actor, worker) => this.#released(actor, worker),
      wantsWorkerOf: (actor) => this.#shortage() > 0 && !this.#isSpared(actor),
      answered: (actor) => this.#answered(actor),
      died: (actor, cause) => {
        this.#deaths++;
        log(`The worker of ${actor.key} died: ${cause}`);
      },
      finished: (actor) => this.#forget(actor),
    };
  }

  async send(order: Order, sender: Sender): Promise<Answer> {
    if (this.#closing) fail("OVERLOADED", "The server is stopping. Try again shortly.");
    const call = new PendingCall(order, sender);
    this.#ownerOf(order).submit(call);
    const outcome = await call.outcome;
    if (outcome.kind === "failure") failWith(outcome.failure);
    return outcome;
  }

  /** Says that no handle is left on this store, so that its file is closed soon. */
  letGo(path: string): void {
    const actor = this.#actors.get(path);
    if (actor) actor.unwanted = true;
  }

  /** Has the tenant's stores close once their present calls end, and wake in new workers. */
  retireWorkersOf(tenant: string): void {
    for (const actor of [...this.#active]) {
      if (actor.worker?.tenant !== tenant) continue;
      actor.isOutdated = true;
      actor.advance();
    }
  }

  actorsOf(tenant: string): ActorView[] {
    return [...this.#actors.values()].flatMap((actor) => actor.seenBy(tenant) ?? []);
  }

  status(): SupervisorStatus {
    const actors = [...this.#actors.values()].map(({ key, state, calls, queued, worker }) => {
      return { path: key, state, calls, queued, cachedBytes: worker?.cachedBytes ?? 0 };
    });
    return { actors, workersStarted: this.#spares.started, workersDied: this.#deaths };
  }

  /** Lets the calls under way end, closes every store, and ends the workers. */
  async close(): Promise<void> {
    this.#closing ??= Promise.withResolvers();
    this.#sweep();
    if (this.#actors.size > 0) await this.#closing.promise;
    clearInterval(this.#sweeper);
    this.#spares.close();
  }

  #ownerOf(order: Order): Actor {
    const key = order.kind === "derived" ? order.key : order.place.path;
    const known = this.#actors.get(key);
    if (known) return known;
    const { inode, hasOtherNames } = order.kind === "derived" ? NO_FILE : identify(key);
    const actors = hasOtherNames ? [...this.#actors.values()] : [];
    const twin = actors.find((actor) => this.#inodes.get(actor) === inode);
    if (twin) return twin;
    const actor = new Actor(key, this.#host);
    this.#actors.set(key, actor);
    this.#inodes.set(actor, inode);
    return actor;
  }

  #forget(actor: Actor): void {
    if (this.#actors.get(actor.key) === actor) this.#actors.delete(actor.key);
    if (this.#actors.size === 0) this.#closing?.resolve();
  }

  #requestWorker(actor: Actor, tenant: string): void {
    this.#waiting.push(tenant, { actor, tenant, since: performance.now() });
    this.#shareWorkers();
  }

  #released(actor: Actor, worker?: StoreWorker): void {
    this.#active.delete(actor);
    if (worker) this.#spares.giveBack(worker);
    this.#shareWorkers();
  }

  #answered(actor: Actor): void {
    if (actor.worker?.cachedBytes) this.#shareCache();
    if (this.#closing && actor.isIdle) actor.sleep();
    if (this.#shortage() > 0) this.#shareWorkers();
  }

  /** Hands out what workers the cap allows, and frees more, the least recently used first. */
  #shareWorkers(): void {
    while (this.#active.size < this.#limits.workers && !this.#spares.isCrowded) {
      const next = this.#waiting.shift();
      if (!next) break;
      this.#wake(next.actor);
    }
    const shortage = this.#shortage();
    if (shortage > 0) {
      const idle = this.#leastRecentlyUsedFirst().filter((actor) =>
        actor.isIdle && !this.#isSpared(actor)
      );
      for (const actor of idle.slice(0, shortage)) actor.sleep();
    }
    // An actor that was holding calls back in order to yield may no longer need to.
    for (const actor of [...this.#active]) if (actor.state === "awake") actor.advance();
  }

  #wake(actor: Actor): void {
    this.#active.add(actor);
    actor.wake(this.#spares.take([...actor.tenants]));
  }

  /** How many workers are still to be given up: for those who wait, and for those borrowed. */
  #shortage(): number {
    const excess = this.#waiting.size + this.#active.size - this.#limits.workers;
    if (excess <= 0) return 0;
    return excess - [...this.#active].filter(({ state }) => state === "closing").length;
  }

  /**
   * A worker cannot be taken from a call that is under way. Without loans, a tenant whose calls all
   * wait for a dead mount would keep every other from the workers until those calls ran out of time.
   */
  #lendWorkers(): void {
    if (this.#spares.isCrowded) return;
    for (const waiter of this.#waiting.heads()) {
      const isDue = performance.now() - waiter.since > BORROW_AFTER_MS;
      if (!isDue || !this.#mayLend() || this.#roomInShareOf(waiter.tenant) <= 0) continue;
      if (this.#waiting.remove(waiter.tenant, waiter)) this.#wake(waiter.actor);
    }
  }

  #mayLend(): boolean {
    return this.#active.size < 2 * this.#limits.workers;
  }

  /** Loans are paid back by the tenants who have or want more than their share. */
  #isSpared({ worker }: Actor): boolean {
    const tenant = worker?.tenant;
    if (tenant === undefined || this.#active.size <= this.#limits.workers) return false;
    return this.#mayLend() && this.#waiting.sizeOf(tenant) <= this.#roomInShareOf(tenant);
  }

  /** The cap is shared equally by those who have a worker or wait for one. */
  #roomInShareOf(tenant: string): number {
    const holders = [...this.#active].map(({ worker }) => worker?.tenant);
    const rivals = new Set([...holders, ...this.#waiting.heads().map((waiter) => waiter.tenant)]);
    return this.#limits.workers / rivals.size - holders.filter((each) => each === tenant).length;
  }

  /** Keeps the workers' caches under one budget, at the cost of the least recently used. */
  #shareCache(): void {
    let excess = -this.#limits.cacheBytes;
    for (const { worker } of this.#active) excess += worker?.cachedBytes ?? 0;
    if (excess <= 0) return;
    for (const { worker } of this.#leastRecentlyUsedFirst()) {
      const freed = Math.min(excess, worker?.cachedBytes ?? 0);
      if (freed > 0) worker?.trim(worker.cachedBytes - freed);
      excess -= freed;
    }
  }

  #leastRecentlyUsedFirst(): Actor[] {
    return [...this.#active].sort((a, b) => a.lastUsed - b.lastUsed);
  }

  #sweep(): void {
    this.#host.restarts.forgetOld();
    this.#lendWorkers();
    for (const actor of this.#active) {
      const allowed = actor.unwanted ? LINGER_MS : this.#limits.storeIdleMs;
      const isDue = this.#closing !== undefined || performance.now() - actor.lastUsed > allowed;
      if (actor.isIdle && isDue) actor.sleep();
    }
  }
}

/** Hard links have no common path, so they are known by their inode. */
function identify(path: string): { inode: string; hasOtherNames: boolean } {
  try {
    const status = statSync(path, { bigint: true });
    const hasOtherNames = status.isFile() && status.nlink > 1;
    return { inode: `${status.dev}:${status.ino}`, hasOtherNames };
  } catch {
    // The store's worker reports a file that is missing or out of reach.
    return NO_FILE;
  }
}
