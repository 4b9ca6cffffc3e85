/**
 * The pages of one query in one snapshot. A position is the last row's key or, where there is none,
 * the number of rows passed.
 */
import { z } from "zod";
import { refuseCursor } from "../../features/cursor.ts";
import type { Feature, Page, Scan } from "../../features/feature-set.ts";
import type { Row } from "../../sql/database.ts";
import { nullsIn, type OrderKey, orderOf, rowsAfter } from "../../sql/order.ts";
import { RowReader } from "../../sql/rows.ts";
import { joined, type Sql, sql } from "../../sql/sql.ts";
import { baseTypeOf } from "./columns.ts";
import { Cursor } from "./cursor.ts";
import type { Search, View } from "./search.ts";
import type { Session } from "./session.ts";
import type { Table } from "./table.ts";

export class Reading {
  readonly session: Session;
  readonly table: Table;
  readonly version: string;
  /** Where the last page ended. */
  position?: string;
  readonly #rest: Search["rest"];
  readonly #cursor: Cursor;
  #rows: Row[] = [];
  #at = 0;
  /** How many rows of the result come before `#rows[#at]`. */
  #passed: number;
  /** How many matches are still to be skipped. */
  #skip: number;

  private constructor(view: View, version: string, search: Search, cursor: Cursor, scan: Scan) {
    this.session = view.session;
    this.table = view.table;
    this.version = version;
    this.#rest = search.rest;
    this.#cursor = cursor;
    this.#passed = offsetOf(view.table, search, scan);
    this.#skip = search.rest ? scan.offset : 0;
  }

  static async open(view: View, version: string, search: Search, scan: Scan): Promise<Reading> {
    const { session, table, table: { key, from } } = view;
    const keys = scan.sortBy.map(({ field, descending }) => {
      return { value: search.dialect.valueOf(field), descending };
    });
    const { selected } = readerOf(view, search.rest, scan);
    const columns = [...selected, ...key.map(({ raw }) => sql`${raw}::text`)];
    const after = key.length > 0 && scan.after !== undefined
      ? sql`AND ${await afterKey(view, keys, scan.after)}`
      : sql``;
    const order = [...keys.map(orderOf), ...key.map(({ raw }) => raw)];
    // Without a key there is no limit, so that every page has one plan, and ties have one order.
    const isBounded = key.length > 0 && !search.rest && scan.stream === undefined;
    const query = sql`SELECT ${joined(columns)} FROM ${from} WHERE ${search.where} ${after}
      ${order.length > 0 ? sql`ORDER BY ${joined(order)}` : sql``}
      LIMIT ${isBounded ? scan.limit + 1 : null} OFFSET ${offsetOf(table, search, scan)}`;
    return new Reading(view, version, search, await Cursor.open(session, query), scan);
  }

  async page(scan: Scan): Promise<Page> {
    const { session, table: { key }, version } = this;
    const reader = readerOf(this, this.#rest, scan);
    const features: Feature[] = [];
    let bytes = 0;
    let last = { row: this.#rows[0], passed: 0 };
    for (;; this.#at++, this.#passed++) {
      if (this.#at === this.#rows.length) [this.#rows, this.#at] = [await this.#cursor.fetch(), 0];
      const row = this.#rows.at(this.#at);
      if (!row) return { features, version, warnings: reader.warnings() };
      session.call.checkpoint();
      const before = reader.bytes;
      const feature = reader.feature(row);
      if (this.#rest?.matches(feature) === false || this.#skip-- > 0) continue;
      if (features.length === scan.limit || bytes >= scan.maxBytes) break;
      bytes += reader.bytes - before;
      features.push(this.#rest ? narrowed(feature, scan.properties) : feature);
      last = { row, passed: this.#passed + 1 };
    }
    const page = { features, version, warnings: reader.warnings() };
    if (features.length === 0) return page;
    const position = JSON.stringify(key.length > 0 ? last.row.slice(-key.length) : last.passed);
    const survivesWrites = key.length > 0 && scan.sortBy.length === 0;
    this.position = position;
    return { ...page, next: { position, survivesWrites } };
  }
}

function readerOf(
  { table, session }: Pick<View, "table" | "session">,
  rest: Search["rest"],
  { properties }: Scan,
): RowReader {
  return new RowReader(table, session.name, properties?.concat(rest?.properties ?? []));
}

/** Without the properties that only the filter wanted. */
function narrowed(feature: Feature, names: string[] | undefined): Feature {
  if (!names) return feature;
  const entries = Object.entries(feature.properties).filter(([name]) => names.includes(name));
  return { ...feature, properties: Object.fromEntries(entries) };
}

/** How many rows the database is to skip. */
function offsetOf({ key }: Table, { rest }: Search, { after, offset }: Scan): number {
  if (after === undefined) return rest ? 0 : offset;
  return key.length > 0 ? 0 : positionIn(after, z.int().min(0));
}

async function afterKey({ session, table }: View, keys: OrderKey[], after: string): Promise<Sql> {
  const { key, from } = table;
  const texts = positionIn(after, z.array(z.string()).length(key.length));
  const own = joined(key.map(({ raw }) => raw));
  const given = joined(key.map((column, index) => sql`${texts[index]}::${baseTypeOf(column)}`));
  const source = sql`FROM ${from} WHERE (${own}) = (${given})`;
  const last = { source, isPassed: sql`(${own}) > (${given})` };
  return rowsAfter(last, keys, keys.length > 0 ? (await session.all(nullsIn(last, keys)))[0] : []);
}

function positionIn<T>(text: string, schema: z.ZodType<T>): T {
  try {
    return schema.parse(JSON.parse(text));
  } catch {
    return refuseCursor();
  }
}
