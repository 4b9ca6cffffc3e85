/** A filter and an area, split between PostgreSQL and the evaluator. */
import { boxesOf } from "../../cql2/boxes.ts";
import { compile } from "../../cql2/evaluate.ts";
import { fieldsOf, propertiesOf } from "../../cql2/tree.ts";
import type { Feature, Scan } from "../../features/feature-set.ts";
import { RowReader } from "../../sql/rows.ts";
import { joined, type Sql, sql } from "../../sql/sql.ts";
import { allKnown, whereOf } from "../../sql/where.ts";
import { Cursor } from "./cursor.ts";
import { PostgresDialect } from "./dialect.ts";
import type { Session } from "./session.ts";
import { nearBoxes } from "./spatial.ts";
import type { Table } from "./table.ts";

/** A table in one transaction. `reach` gives the greatest width or height of its features. */
export type View = { session: Session; table: Table; isUtf8: boolean; reach(): Promise<number> };

export type Search = {
  dialect: PostgresDialect;
  where: Sql;
  /** What is still to be asked of the rows that `where` lets through, and what that reads. */
  rest?: { matches(feature: Feature): boolean; properties: string[]; readsGeometry: boolean };
};

export async function searchOf(
  view: View,
  { filter, area }: Pick<Scan, "filter" | "area">,
): Promise<Search> {
  const { table, table: { geometry } } = view;
  const dialect = new PostgresDialect(table, view.isUtf8);
  const { test, isExact } = filter ? whereOf(filter, dialect) : { test: undefined, isExact: true };
  const tests = [test];
  for (const boxes of [filter && boxesOf(filter), area?.boxes]) {
    if (!boxes || !geometry) continue;
    const isWide = geometry.isGeography && geometry.typeName !== "POINT";
    tests.push(nearBoxes(geometry, boxes, isWide ? await view.reach() : 0));
  }
  const where = allKnown(tests) ?? sql`true`;
  if (isExact && !area) return { dialect, where };

  const unsure = filter && !isExact ? [filter] : [];
  const [compute] = unsure.map(compile);
  const fields = fieldsOf(unsure);
  function matches(feature: Feature): boolean {
    if (area && !(feature.geometry && area.meets(feature.geometry))) return false;
    return unsure.length === 0 || compute(feature) === true;
  }
  const readsGeometry = area !== undefined || fields.some(({ role }) => role === "geometry");
  return { dialect, where, rest: { matches, properties: propertiesOf(fields), readsGeometry } };
}

export async function countMatches({ session, table }: View, search: Search): Promise<number> {
  const { where, rest } = search;
  const source = sql`FROM ${table.from} WHERE ${where}`;
  if (!rest) return Number(await session.value(sql`SELECT count(*) ${source}`));
  const reader = new RowReader(table, session.name, rest.properties, rest.readsGeometry);
  const cursor = await Cursor.open(session, sql`SELECT ${joined(reader.selected)} ${source}`);
  let count = 0;
  for await (const rows of cursor) {
    for (const row of rows) {
      session.call.checkpoint();
      if (rest.matches(reader.feature(row))) count++;
    }
  }
  return count;
}
