import { LRUCache } from "lru-cache";
import { fail } from "../../errors.ts";
import { digestOf } from "../../features/cursor.ts";
import type { BBox } from "../../resource.ts";
import { type Entry, readFacts } from "./catalog.ts";
import type { Pool } from "./pool.ts";
import type { Session } from "./session.ts";
import { type Choices, readTable, type Table } from "./table.ts";
import { readClock, readStamp, type Stamp } from "./version.ts";

const MAX_TABLES_KEPT = 500;

/** What has been worked out for one version of a table. */
export type Summary = Stamp & { count?: number; extent?: { box?: BBox }; reach?: number };

/** A table at one reading of the clock. */
export type Known = { clock: string; table: Table; summary?: Summary };

/** An open mount. What it knows of a table holds until a transaction ends somewhere. */
export class Database {
  readonly pool: Pool;
  readonly writable: boolean;
  readonly isUtf8: boolean;
  readonly #choices: Choices;
  readonly #known = new LRUCache<string, Known>({ max: MAX_TABLES_KEPT });
  readonly #summaries = new LRUCache<string, Summary>({ max: MAX_TABLES_KEPT });

  constructor(pool: Pool, choices: Choices, traits: { writable: boolean; isUtf8: boolean }) {
    this.pool = pool;
    this.writable = traits.writable;
    this.isUtf8 = traits.isUtf8;
    this.#choices = choices;
  }

  /** The table as a transaction finds it that has changed nothing yet. */
  async find(session: Session, entry: Entry): Promise<Known | undefined> {
    const clock = await readClock(session);
    const old = this.#known.get(entry.name);
    // The clock knows nothing of a foreign server.
    if (old?.clock === clock && entry.kind !== "foreign table") return old;
    const table = await this.#read(session, entry, old?.table);
    if (!table) return undefined;
    const known = { clock, table };
    this.#known.set(entry.name, known);
    return known;
  }

  /** The same for a table that this transaction has made or altered. */
  async reread(session: Session, entry: Entry): Promise<Table> {
    return await this.#read(session, entry) ?? this.failAsGone(entry.name);
  }

  /** Keeps what a committed write has led to, unless another transaction ended meanwhile. */
  remember(before: Known, after: Known): void {
    if (BigInt(after.clock) === BigInt(before.clock) + 1n) this.#known.set(after.table.name, after);
  }

  async summaryOf(session: Session, known: Known): Promise<Summary> {
    if (known.summary) return known.summary;
    const { table, clock } = known;
    const stamp = await readStamp(session, table, clock, this.pool.settings.maxScanCost);
    const old = this.#summaries.get(table.name);
    known.summary = old?.version === stamp.version ? old : stamp;
    this.#summaries.set(table.name, known.summary);
    return known.summary;
  }

  failAsGone(name: string): never {
    return fail("NOT_FOUND", `${this.pool.name} has no table ${name}. List its components again.`);
  }

  async #read(session: Session, entry: Entry, old?: Table): Promise<Table | undefined> {
    const facts = await readFacts(session, entry);
    if (!facts) return undefined;
    const isSame = old && !old.geometry?.isSampled && digestOf(old.facts) === digestOf(facts);
    return isSame ? old : await readTable(session, entry, facts, this.#choices);
  }
}
