import type { CallContext } from "../../call-context.ts";
import type { Documentation } from "../../dataset.ts";
import { fail } from "../../errors.ts";
import type { FeatureSet, Page, Scan, Transaction } from "../../features/feature-set.ts";
import type { BBox, Crs, FeatureType } from "../../resource.ts";
import { type Sql, sql } from "../../sql/sql.ts";
import type { Database, Known, Summary } from "./database.ts";
import { Outage } from "./errors.ts";
import { Reading } from "./reading.ts";
import { countMatches, searchOf, type View } from "./search.ts";
import type { Session } from "./session.ts";
import { reachOf, sidesOf } from "./spatial.ts";
import type { Table } from "./table.ts";
import { TableTransaction } from "./transaction.ts";
import { vacuumTables } from "./vacuum.ts";
import { readClock } from "./version.ts";

/** One table, view or query, as one call finds it. */
export class Layer implements FeatureSet {
  readonly kind = "features";
  readonly name: string;
  readonly type: FeatureType;
  readonly crs?: Crs;
  readonly warnings: string[];
  readonly writable: boolean;
  readonly isEnvelopeSure = false;
  readonly #database: Database;
  readonly #table: Table;
  readonly #call: CallContext;
  #summary?: Summary;
  #version?: string;

  constructor(database: Database, { table, summary }: Known, call: CallContext) {
    this.name = table.name;
    this.type = table.type;
    this.crs = table.crs;
    this.warnings = [...table.warnings];
    this.#database = database;
    this.#table = table;
    this.#summary = summary;
    this.#call = call;
    const obstacle = database.writable ? obstacleIn(table) : undefined;
    if (obstacle) this.warnings.push(`${table.name} is only read: ${obstacle}.`);
    this.writable = database.writable && !obstacle;
  }

  async version(): Promise<string> {
    return this.#version ?? (await this.#summarized(this.#call)).version;
  }

  async count(call: CallContext): Promise<number | undefined> {
    const { isSmall, count } = await this.#summarized(call);
    if (!isSmall || count !== undefined) return count;
    return await this.#inSnapshot(async ({ session, table }, summary) => {
      return summary.count = Number(await session.value(sql`SELECT count(*) FROM ${table.from}`));
    }, call);
  }

  /** That of a large table is the planner's estimate. */
  async envelope(call: CallContext): Promise<BBox | undefined> {
    const { geometry, place, kind } = this.#table;
    const { isSmall, extent } = await this.#summarized(call);
    if (isSmall || extent) return await this.sureEnvelope(call);
    if (!geometry || geometry.isGeography || !place || kind === "view") return undefined;
    const names = sql`${place.schema}, ${place.table}, ${geometry.column.name}`;
    const box = sidesOf(geometry, sql`SELECT ${geometry.postgis}.ST_EstimatedExtent(${names})`);
    return await this.#database.pool.read((session) => readBox(session, box), call);
  }

  async sureEnvelope(call: CallContext): Promise<BBox | undefined> {
    const { geometry, from } = this.#table;
    if (!geometry) return undefined;
    const all = sql`SELECT ${geometry.postgis}.ST_Extent(${geometry.planar}) FROM ${from}`;
    const extent = this.#summary?.extent ?? await this.#inSnapshot(async ({ session }, summary) => {
      return summary.extent ??= { box: await readBox(session, sidesOf(geometry, all)) };
    }, call);
    return extent.box;
  }

  documentation(): Promise<Documentation> {
    const { kind, place, geometry, facts } = this.#table;
    const columns = facts.attributes.map(({ name, declared, comment }) => {
      return { name, type: declared, comment: comment ?? undefined };
    });
    const native = { kind, ...place, key: facts.key?.columns, srid: geometry?.srsId, columns };
    return Promise.resolve({ abstract: facts.comment ?? undefined, native });
  }

  async read(scan: Scan, call: CallContext): Promise<Page> {
    const page = await this.#resume(scan, call) ??
      await this.#database.pool.open(async (session) => {
        const [view, { version }] = await this.#enter(session);
        const search = await searchOf(view, scan);
        const matched = scan.count ? await countMatches(view, search) : undefined;
        const reading = await Reading.open(view, version, search, scan);
        return { ...await this.#pageOf(reading, scan), matched };
      }, call);
    this.#version = page.version;
    return page;
  }

  endStream(stream: string): Promise<void> {
    return this.#database.pool.streams.end(stream);
  }

  /** The lock waits for every other writer of the table and keeps the next out. Readers go on. */
  async transact<T>(work: (transaction: Transaction) => Promise<T>, call: CallContext): Promise<T> {
    const database = this.#database;
    const { result, before, after } = await database.pool.write(async (session) => {
      await session.run(sql`LOCK TABLE ${this.#table.source} IN SHARE ROW EXCLUSIVE MODE`);
      const before = await this.#find(session);
      const [view, { version }] = await this.#viewOf(session, before);
      // What an earlier edit of the transaction has stored may be wider.
      const reach = (): Promise<number> => readReach(view);
      const transaction = new TableTransaction({ ...view, reach }, version, database);
      const result = await work(transaction);
      await session.run(sql`SET CONSTRAINTS ALL IMMEDIATE`);
      // Under the lock, so that the version is that of this write and not of a later one.
      const after: Known = { clock: await readClock(session), table: transaction.table };
      await database.summaryOf(session, after);
      return { result, before, after };
    }, call);
    database.remember(before, after);
    this.#version = after.summary?.version;
    return result;
  }

  async vacuum(call: CallContext): Promise<void> {
    await vacuumTables(this.#database.pool, [this.#table], call);
    this.#summary = undefined;
  }

  /** The next page of a stream whose cursor is still there. */
  async #resume(scan: Scan, call: CallContext): Promise<Page | undefined> {
    const { streams } = this.#database.pool;
    const reading = scan.stream === undefined ? undefined : streams.resume(scan.stream);
    if (scan.stream === undefined || !reading) return undefined;
    reading.session.call = call;
    try {
      if (reading.position === scan.after) return await this.#pageOf(reading, scan);
    } catch (error) {
      await streams.end(scan.stream);
      if (!(error instanceof Outage)) throw error;
    }
    await streams.end(scan.stream);
    return undefined;
  }

  async #pageOf(reading: Reading, scan: Scan): Promise<Page> {
    const { streams } = this.#database.pool;
    const { stream } = scan;
    const page = await reading.page(scan);
    if (stream !== undefined && page.next && streams.hold(stream, reading)) {
      return { ...page, next: { ...page.next, isHeld: true } };
    }
    await reading.session.end();
    if (stream !== undefined) await streams.end(stream);
    return page;
  }

  async #summarized(call: CallContext): Promise<Summary> {
    return this.#summary ??= await this.#inSnapshot((_, summary) => Promise.resolve(summary), call);
  }

  #inSnapshot<T>(
    work: (view: View, summary: Summary) => Promise<T>,
    call: CallContext,
  ): Promise<T> {
    return this.#database.pool.open(async (session) => {
      const result = await work(...await this.#enter(session));
      await session.end();
      return result;
    }, call);
  }

  async #enter(session: Session): Promise<[View, Summary]> {
    const { kind, source } = this.#table;
    await session.begin("read");
    // To a snapshot from before it, a table that was rewritten or truncated looks empty.
    if (kind === "table") await session.run(sql`LOCK TABLE ${source} IN ACCESS SHARE MODE`);
    return await this.#viewOf(session, await this.#find(session));
  }

  async #find(session: Session): Promise<Known> {
    const database = this.#database;
    const known = await database.find(session, this.#table) ?? database.failAsGone(this.name);
    if (known.table.shape === this.#table.shape) return known;
    return fail("VERSION_CONFLICT", `The type of ${this.name} has just been changed. Try again.`);
  }

  async #viewOf(session: Session, known: Known): Promise<[View, Summary]> {
    const database = this.#database;
    const { table } = known;
    const summary = await database.summaryOf(session, known);
    const reach = async (): Promise<number> =>
      summary.reach ??= await readReach({ session, table });
    return [{ session, table, isUtf8: database.isUtf8, reach }, summary];
  }
}

function obstacleIn({ kind, key, facts }: Table): string | undefined {
  if (kind !== "table") return `it is a ${kind}`;
  if (!facts.mayWrite) return "the mount's user may not insert, update and delete in it";
  return key.length === 0 ? "it has no primary key" : undefined;
}

async function readBox(session: Session, sides: Sql): Promise<BBox | undefined> {
  const [row] = await session.all(sides);
  const [west, south, east, north] = row.map((side) => Number(side ?? NaN));
  const box: BBox = [west, south, east, north];
  return box.every(Number.isFinite) ? box : undefined;
}

async function readReach({ session, table }: Pick<View, "session" | "table">): Promise<number> {
  return table.geometry ? Number(await session.value(reachOf(table.geometry, table.from))) : 0;
}
