/** Gives a table other columns by ALTER TABLE, so that its indexes, grants and triggers stay. */
import { randomUUID } from "node:crypto";
import { fail } from "../../errors.ts";
import type { Retyping } from "../../features/feature-set.ts";
import type { Property } from "../../resource.ts";
import { RowReader } from "../../sql/rows.ts";
import { identifier, joined, type Sql, sql } from "../../sql/sql.ts";
import { readFacts } from "./catalog.ts";
import { type Column, columnOf, DECLARATIONS, textOf } from "./columns.ts";
import { checkName } from "./create.ts";
import { Cursor } from "./cursor.ts";
import { Refusal } from "./errors.ts";
import type { View } from "./search.ts";
import { RowWriter } from "./write.ts";

/** `spare` is a name that no column has. */
type Step = { old?: Column; next: Property; spare: string };

export async function retypeTable(view: View, retyping: Retyping): Promise<void> {
  const { session, table } = view;
  function refuse(problem: string): never {
    const place = `${table.name} of ${session.name}`;
    return fail("ILLEGAL_FEATURE_TYPE", `${place} keeps its type: ${problem}.`);
  }
  const steps = retyping.type.properties.map((next): Step => {
    checkName(next.name);
    const old = table.properties.get(retyping.sources.get(next.name) ?? "");
    return { old, next, spare: `geosilo_${randomUUID()}` };
  });
  const dropped = [...table.properties.values()]
    .filter((column) => steps.every(({ old }) => old !== column));
  const converted = steps.filter(({ old, next }) => old && old.type !== next.type);
  for (const column of [...dropped, ...converted.map(({ old }) => old)]) {
    if (column && table.key.includes(column)) refuse(`"${column.name}" is a part of its key`);
  }

  async function alter(actions: Sql[]): Promise<void> {
    for (const action of actions) await session.run(sql`ALTER TABLE ${table.source} ${action}`);
  }
  try {
    // ALTER TABLE refuses a table with checks that are still to be made.
    await session.run(sql`SET CONSTRAINTS ALL IMMEDIATE`);
    await alter(converted.map(({ spare, next }) => addition(spare, next)));
    const isTightened = steps.some(({ old, next }) => !next.nullable && (old?.nullable ?? true));
    if (isTightened || converted.length + dropped.length > 0) {
      await convertRows(view, converted, retyping);
    }
    await alter([
      ...converted.flatMap(replacement),
      ...dropped.map(({ name }) => sql`DROP COLUMN ${identifier(name)}`),
      ...renamings(steps),
      ...steps.flatMap(completion),
    ]);
  } catch (error) {
    if (error instanceof Refusal && /^(0A|2[23B]|428)/.test(error.code)) refuse(error.detail);
    throw error;
  }
}

/** Checks that no row loses a value, and fills the spare columns. */
async function convertRows(view: View, converted: Step[], retyping: Retyping): Promise<void> {
  const { session, table, table: { key } } = view;
  const attributes = (await readFacts(session, table))?.attributes ?? [];
  const targets = converted.flatMap(({ spare, next }) =>
    attributes.filter(({ name }) => name === spare).map((one) => [next, columnOf(one)] as const)
  );
  const reader = new RowReader(table, session.name, undefined, false);
  const writer = new RowWriter(session, table);
  const selected = joined([...reader.selected, ...key.map(({ raw }) => sql`${raw}::text`)]);
  for await (const rows of await Cursor.open(session, sql`SELECT ${selected} FROM ${table.from}`)) {
    await writer.update(rows.map((row) => {
      const feature = reader.feature(row);
      const values = retyping.convert(feature);
      const label = `feature ${feature.id}`;
      const cells = new Map(targets.map(([{ name }, column]) => {
        const refuse = (why: string): never =>
          fail("ILLEGAL_FEATURE_TYPE", `The type was not changed: in ${label}, "${name}" ${why}.`);
        return [column, textOf(column, values[name], refuse)];
      }));
      return { label, cells, key: row.slice(-key.length) };
    }));
  }
}

function addition(name: string, { type }: Property): Sql {
  return sql`ADD COLUMN ${identifier(name)} ${DECLARATIONS[type]}`;
}

/** The old column takes the spare one's values, and so keeps its place and its indexes. */
function replacement({ old, next, spare }: Step): Sql[] {
  const [column, source] = [old?.name ?? "", spare].map(identifier);
  const loosening = next.nullable ? [sql`ALTER COLUMN ${column} DROP NOT NULL`] : [];
  const change = sql`ALTER COLUMN ${column} TYPE ${DECLARATIONS[next.type]} USING ${source}`;
  return [...loosening, change, sql`DROP COLUMN ${source}`];
}

/** By way of the spare names, so that two columns may swap theirs. */
function renamings(steps: Step[]): Sql[] {
  const moves = steps.flatMap(({ old, next, spare }) =>
    old && old.name !== next.name ? [[old.name, spare, next.name].map(identifier)] : []
  );
  return [
    ...moves.map(([from, spare]) => sql`RENAME COLUMN ${from} TO ${spare}`),
    ...moves.map(([, spare, to]) => sql`RENAME COLUMN ${spare} TO ${to}`),
  ];
}

function completion({ old, next }: Step): Sql[] {
  const actions = old ? [] : [addition(next.name, next)];
  if (next.nullable === (old?.nullable ?? true)) return actions;
  const verb = next.nullable ? sql`DROP` : sql`SET`;
  return [...actions, sql`ALTER COLUMN ${identifier(next.name)} ${verb} NOT NULL`];
}
