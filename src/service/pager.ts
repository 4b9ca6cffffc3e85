import { randomUUID } from "node:crypto";
import type { InputOf } from "../calls/table.ts";
import { fail } from "../errors.ts";
import { parseCursor } from "../features/cursor.ts";
import type { Notes } from "../owner/orders.ts";
import type { Encoded, Encoding } from "../wire/encode.ts";
import type { Entry } from "./entry.ts";
import { encodedOf, routeHeld } from "./routing.ts";
import { detached, entryOf, type Scope } from "./scope.ts";

const DEFAULT_BATCH_SIZE = 5000;

export type BatchRequest = InputOf<"batch"> & { encoding: Encoding };

/** The batches of one query, all from one version. Its user holds the stores against writes. */
export class Pager {
  isDone = false;
  readonly #entry: Entry;
  readonly #request: BatchRequest;
  readonly #stream = randomUUID();
  #last?: Notes;

  constructor(entry: Entry, request: BatchRequest) {
    this.#entry = entry;
    this.#request = request;
  }

  /** True while the store itself holds the snapshot, as a database does. */
  get isHeld(): boolean {
    const cursor = this.#last?.nextCursor;
    return cursor !== undefined && parseCursor(cursor).isHeld === true;
  }

  /** Tells a store that holds the snapshot to let go. If that fails, it does so after a while. */
  async end(scope: Scope): Promise<void> {
    if (!this.isHeld) return;
    const request = { name: "endStream", input: { stream: this.#stream } } as const;
    await routeHeld(detached(scope), this.#entry, request).catch(() => undefined);
  }

  async next(scope: Scope): Promise<{ encoded: Encoded; notes: Notes }> {
    const { query, as, encoding } = this.#request;
    const entry = entryOf(scope, this.#entry.id);
    const pageSize = query.pageSize ?? DEFAULT_BATCH_SIZE;
    const cursor = this.#last?.nextCursor;
    const input = { as, query: { ...query, pageSize, cursor }, stream: this.#stream };
    const batch = encodedOf(await routeHeld(scope, entry, { name: "batch", input, encoding }));
    if (this.#last && batch.notes.version !== this.#last.version) {
      const problem = `${entry.name} was changed by another program while it was being read`;
      fail("VERSION_CONFLICT", `${problem}. Start again.`);
    }
    this.#last = batch.notes;
    this.isDone = batch.notes.nextCursor === undefined;
    return batch;
  }
}
