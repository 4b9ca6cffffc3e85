/** Stores rows, many to a statement. */
import { fail } from "../../errors.ts";
import { misfit } from "../../features/check.ts";
import type { Values } from "../../features/feature-set.ts";
import type { Row } from "../../sql/database.ts";
import { encodeShape, shapeOf } from "../../sql/geometry.ts";
import { allOf, identifier, joined, type Sql, sql, type SqlValue } from "../../sql/sql.ts";
import { baseTypeOf, type Column, textOf } from "./columns.ts";
import { Refusal } from "./errors.ts";
import type { Session } from "./session.ts";
import type { Table } from "./table.ts";

const MAX_ROWS = 1000;
/** A statement takes 65,535 parameters. */
const MAX_VALUES = 30_000;
const MAX_BYTES = 16 * 1024 * 1024;

export type Cells = Map<Column, SqlValue>;
/** `key` finds a stored row. A new one has none. */
export type Change = { label: string; cells: Cells; key: Row };

export class RowWriter {
  readonly #session: Session;
  readonly #table: Table;

  constructor(session: Session, table: Table) {
    this.#session = session;
    this.#table = table;
  }

  cellsOf({ label, geometry, properties }: Values): Cells {
    const { type, properties: columns, geometry: target } = this.#table;
    const cells: Cells = new Map();
    for (const [name, value] of properties) {
      const refuse = (why: string): never => misfit(type, label, `"${name}" ${why}`);
      const column = columns.get(name) ?? refuse("is not a column");
      if (!column.isGenerated) cells.set(column, textOf(column, value, refuse));
      else if (value !== null) refuse("is computed by the table. Leave it out");
    }
    if (geometry === undefined || !target) return cells;
    const refuse = (why: string): never => misfit(type, label, `its geometry ${why}`);
    if (target.column.isGenerated) return geometry ? refuse("is computed. Leave it out") : cells;
    return cells.set(target.column, geometry && encodeShape(target, shapeOf(geometry), refuse));
  }

  /** Gives the id of each new row. */
  async insert(changes: Change[]): Promise<SqlValue[]> {
    const { source, key, id } = this.#table;
    const rows = await this.#inBatches(changes, (batch) => {
      const columns = [...new Set([key[0], ...batch.flatMap(({ cells }) => [...cells.keys()])])];
      const values = batch.map(({ cells }) => {
        const row = columns.map((column) => {
          return cells.has(column) ? sql`${cells.get(column) ?? null}` : sql`DEFAULT`;
        });
        return sql`(${joined(row)})`;
      });
      const names = joined(columns.map(({ name }) => identifier(name)));
      return sql`INSERT INTO ${source} AS t (${names}) OVERRIDING SYSTEM VALUE
        VALUES ${joined(values)} RETURNING ${id?.ref ?? null}`;
    });
    return rows.map(([value]) => value);
  }

  async update(changes: Change[]): Promise<void> {
    const groups = Map.groupBy(
      changes.filter(({ cells }) => cells.size > 0),
      ({ cells }) => Array.from(cells.keys(), ({ name }) => name).join("\0"),
    );
    for (const group of groups.values()) {
      const columns = [...group[0].cells.keys()];
      const set = columns.map(({ name }, index) => {
        return sql`${identifier(name)} = ${valueAt(this.#table.key.length + index)}`;
      });
      await this.#inBatches(group, (batch) => {
        return sql`UPDATE ${this.#table.from} SET ${joined(set)}
          FROM ${this.#matching(batch, columns)} RETURNING 1`;
      });
    }
  }

  /** A cascade from an earlier batch may have removed a row already. One that stays is refused. */
  async remove(changes: Change[]): Promise<void> {
    const { from } = this.#table;
    await this.#inBatches(changes, (batch) => {
      const matching = this.#matching(batch, []);
      return sql`WITH gone AS (DELETE FROM ${from} USING ${matching} RETURNING 1)
        SELECT generate_series(1, ${batch.length}::int + (SELECT count(*) FROM gone)
          - (SELECT count(*) FROM ${from}, ${matching}))`;
    });
  }

  /** A list of keys and values, and the WHERE that joins it to the table. */
  #matching(batch: Change[], columns: Column[]): Sql {
    const { key } = this.#table;
    const types = [...key, ...columns].map(baseTypeOf);
    const rows = batch.map((change) => {
      const values = [...change.key, ...change.cells.values()];
      return sql`(${joined(values.map((value, index) => sql`${value}::${types[index]}`))})`;
    });
    const isSame = key.map(({ raw }, index) => sql`${raw} = ${valueAt(index)}`);
    return sql`(VALUES ${joined(rows)}) v WHERE ${allOf(isSame)}`;
  }

  /** Each statement is to give one row for each change. */
  async #inBatches(changes: Change[], statementOf: (batch: Change[]) => Sql): Promise<Row[]> {
    const all: Row[] = [];
    for (const batch of batchesOf(changes)) {
      const rows = await this.#session.all(statementOf(batch)).catch(async (error) => {
        if (!isMisfit(error)) throw error;
        return this.#refuse(await this.#culpritIn(batch, statementOf, error), error);
      });
      if (rows.length !== batch.length) {
        const problem = "a trigger or a policy of the table discards it";
        misfit(this.#table.type, labelOf(batch), problem);
      }
      all.push(...rows);
    }
    return all;
  }

  /** The transaction is lost, so the rows are tried one by one in another, which is undone too. */
  async #culpritIn(
    batch: Change[],
    statementOf: (batch: Change[]) => Sql,
    error: Refusal,
  ): Promise<string> {
    if (batch.length === 1) return labelOf(batch);
    await this.#session.begin("write");
    for (const change of batch) {
      const fault = await this.#session.run(statementOf([change])).then(() => null, (why) => why);
      if (fault instanceof Refusal && fault.detail === error.detail) return change.label;
      if (fault) break;
    }
    return labelOf(batch);
  }

  #refuse(label: string, { code, constraint, detail }: Refusal): never {
    const { name, type, facts } = this.#table;
    // A partition's index has a name of its own.
    if (code === "23505" && (constraint === facts.key?.name || constraint?.endsWith("_pkey"))) {
      const remedy = "Leave it out to have one made, or use replaceIf";
      fail("DUPLICATE_ID", `${label} has an id that is in use in ${name} (${detail}). ${remedy}.`);
    }
    return misfit(type, label, detail);
  }
}

function isMisfit(error: unknown): error is Refusal {
  return error instanceof Refusal && /^(22|23|P0|XX000)/.test(error.code);
}

function valueAt(index: number): Sql {
  return sql`v.${identifier(`column${index + 1}`)}`;
}

function labelOf(batch: Change[]): string {
  return batch.length === 1 ? batch[0].label : `One of ${batch[0].label} to ${batch.at(-1)?.label}`;
}

function* batchesOf(changes: Change[]): Generator<Change[]> {
  let [start, values, bytes] = [0, 0, 0];
  for (const [index, { cells, key }] of changes.entries()) {
    values += cells.size + key.length;
    for (const value of cells.values()) bytes += String(value).length;
    const isFull = index + 1 - start === MAX_ROWS || values > MAX_VALUES || bytes > MAX_BYTES;
    if (!isFull && index + 1 < changes.length) continue;
    yield changes.slice(start, index + 1);
    [start, values, bytes] = [index + 1, 0, 0];
  }
}
