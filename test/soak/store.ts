/** One store as its tenant's clients see it. Whatever they do to it goes into the history. */
import { connect } from "../../rpc/client/mod.ts";
import { featuresOf, isGrid, pixelsOf, rowsOf, setOf, slotsOfNew } from "./content.ts";
import type { Call, Row, Write } from "./history.ts";
import { keyOf } from "./site.ts";

/** Twice the server's own deadline, since a client may make several calls in one turn. */
const HANGING_MS = 120_000;

function failureOf({ reason = "THROWN", message = "" }) {
  // The client's own reasons for a broken connection are also those of a lost worker or database.
  return { reason: message.includes("got no answer") ? "NO_ANSWER" : reason, message };
}

export class Recorder {
  readonly calls: Call[] = [];
  /** Above those that the stores begin with. */
  #stamp = 1000;

  nextStamp() {
    return this.#stamp++;
  }

  /** It never fails, and gives up on a call that hangs. `work` gives the rows of a read. */
  async record(given: Omit<Call, "start">, work: () => Promise<Row[] | void>) {
    const call: Call = { ...given, start: performance.now() };
    this.calls.push(call);
    const { promise: late, resolve } = Promise.withResolvers();
    const timer = setTimeout(resolve, HANGING_MS);
    const outcome = work().then((rows) => ({ rows }), failureOf)
      .then((result) => ({ ...result, end: performance.now() }));
    Object.assign(call, await Promise.race([outcome, late]));
    clearTimeout(timer);
    return call;
  }
}

export class Store {
  readonly key: string;
  readonly isGrid: boolean;
  /** The slots that were added, and that no client has yet taken to change or remove. */
  readonly slots: string[] = [];
  silo;
  set;
  readonly #writes = new Set<Promise<Call>>();
  #pause?: Promise<unknown>;

  constructor(
    readonly tenant: string,
    readonly name: string,
    readonly recorder: Recorder,
    stamp: number,
  ) {
    this.key = `${tenant}/${name}`;
    this.isGrid = isGrid(name);
    const write: Write = { stamp, effect: "replace", slots: slotsOfNew(name) };
    recorder.calls.push({ name: "make", store: this.key, start: 0, end: 0, write });
  }

  async reach(url: string) {
    this.silo = connect(url, { key: keyOf(this.tenant), patienceMs: 0 });
    this.set = await setOf(await this.silo.open(this.name, { mode: "write" }));
  }

  read(name: string, work = (): Promise<Row[] | void> => rowsOf(this.set)) {
    return this.recorder.record({ name, store: this.key }, work);
  }

  async write(name: string, write: Write, work: () => Promise<unknown>) {
    while (this.#pause) await this.#pause;
    const call = this.recorder.record({ name, store: this.key, write }, async () => {
      await work();
    });
    this.#writes.add(call);
    return await call.finally(() => this.#writes.delete(call));
  }

  /** Adds a new slot to a set, or fills this one of a grid. */
  async put(name: string, gridSlot: string, { guard, signal }: Options = {}) {
    const stamp = this.recorder.nextStamp();
    const slot = this.isGrid ? gridSlot : `s${stamp}`;
    const options = { ifVersion: guard?.version, signal };
    const call = await this.write(name, { stamp, effect: "put", slots: [slot], guard }, () => {
      if (this.isGrid) return this.set.write(pixelsOf([slot], stamp), options);
      return this.set.add(featuresOf(slot, stamp), options);
    });
    if (!this.isGrid && !call.reason) this.slots.push(slot);
    return call;
  }

  /** Runs `work` when no write is under way, and holds new ones back. Reads go on. */
  async whileUnwritten(work: () => Promise<unknown>) {
    this.#pause = Promise.all(this.#writes).then(work);
    await this.#pause.finally(() => this.#pause = undefined);
  }
}

type Options = { guard?: Write["guard"]; signal?: AbortSignal };
