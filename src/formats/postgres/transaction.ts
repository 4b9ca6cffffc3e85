import { randomUUID } from "node:crypto";
import { type Bound, propertiesOf } from "../../cql2/tree.ts";
import { misfit } from "../../features/check.ts";
import type {
  FeatureId,
  NewFeature,
  Retyping,
  Revision,
  Transaction,
} from "../../features/feature-set.ts";
import { RowReader } from "../../sql/rows.ts";
import { joined, sql } from "../../sql/sql.ts";
import { asStored, integerId } from "../../sql/values.ts";
import { type Column, textOf } from "./columns.ts";
import { Cursor } from "./cursor.ts";
import type { Database } from "./database.ts";
import { searchOf, type View } from "./search.ts";
import type { Table } from "./table.ts";
import { type Change, RowWriter } from "./write.ts";

/** The changes to one table, which the session has locked. */
export class TableTransaction implements Transaction {
  readonly version: string;
  #view: View;
  readonly #database: Database;
  #writer: RowWriter;

  constructor(view: View, version: string, database: Database) {
    this.version = version;
    this.#view = view;
    this.#database = database;
    this.#writer = new RowWriter(view.session, view.table);
  }

  get table(): Table {
    return this.#view.table;
  }

  async add(features: NewFeature[]): Promise<FeatureId[]> {
    const { session, table } = this.#view;
    const column = table.key.find((each) => each === table.id);
    const ids = new Array<FeatureId>(features.length);
    // Those that bring an id go first, so that no generated id can take one of theirs.
    for (const bringsId of [true, false]) {
      const some = [...features.entries()].filter(([, { id }]) => (id !== undefined) === bringsId);
      const makeId = column && !bringsId ? await this.#idMaker(column) : undefined;
      const changes = some.map(([, feature]): Change => {
        session.call.checkpoint();
        const cells = this.#writer.cellsOf(feature);
        const id = feature.id ?? makeId?.();
        if (column && id !== undefined) cells.set(column, this.#idText(column, id, feature.label));
        return { label: feature.label, cells, key: [] };
      });
      const stored = await this.#writer.insert(changes);
      some.forEach(([index, { id, label }], at) => {
        ids[index] = asStored(stored[at] ?? "");
        if (column || id === undefined || String(id) === ids[index]) return;
        misfit(table.type, label, `its key makes its id "${ids[index]}". Leave the id out`);
      });
    }
    return ids;
  }

  /** A cursor does not see what is changed after it was opened. */
  async revise(filter: Bound, revision: Revision): Promise<{ replaced: number; removed: number }> {
    const { session, table, table: { key } } = this.#view;
    const { where, rest } = await searchOf(this.#view, { filter });
    const { reads } = revision;
    const names = reads && [...propertiesOf(reads), ...rest?.properties ?? []];
    const readsGeometry = !reads || rest?.readsGeometry ||
      reads.some(({ role }) => role === "geometry");
    const reader = new RowReader(table, session.name, names, readsGeometry);
    const selected = joined([...reader.selected, ...key.map(({ raw }) => sql`${raw}::text`)]);
    const query = sql`SELECT ${selected} FROM ${table.from} WHERE ${where}`;
    const counts = { replaced: 0, removed: 0 };

    for await (const rows of await Cursor.open(session, query)) {
      const [updates, removals]: Change[][] = [[], []];
      for (const row of rows) {
        session.call.checkpoint();
        const feature = reader.feature(row);
        const action = rest?.matches(feature) === false ? "skip" : revision.revise(feature);
        const found = { key: row.slice(-key.length) };
        if (action === "remove") {
          removals.push({
            ...found,
            label: `The removal of feature ${feature.id}`,
            cells: new Map(),
          });
        } else if (action !== "skip") {
          updates.push({ ...found, label: action.label, cells: this.#writer.cellsOf(action) });
        }
      }
      await this.#writer.update(updates);
      await this.#writer.remove(removals);
      counts.replaced += updates.length;
      counts.removed += removals.length;
    }
    return counts;
  }

  async retype(retyping: Retyping): Promise<void> {
    const { retypeTable } = await import("./retype.ts");
    await this.#database.pool.streams.endAllOn(this.#view.table.name);
    await retypeTable(this.#view, retyping);
    const { session, table } = this.#view;
    this.#view = { ...this.#view, table: await this.#database.reread(session, table) };
    this.#writer = new RowWriter(session, this.table);
  }

  #idText(column: Column, id: FeatureId, label: string): string | null {
    const refuse = (why: string): never => misfit(this.#view.table.type, label, `its id ${why}`);
    if (column.type === "integer" && integerId(id) === undefined) {
      refuse("is not an integer. Leave it out to have one made");
    }
    return textOf(column, String(id), refuse);
  }

  /** Gives nothing where the column's default makes the ids. */
  async #idMaker({ name, type, raw, attribute }: Column): Promise<(() => string) | undefined> {
    const { session, table: { from, source } } = this.#view;
    if (type === "string") return attribute.hasDefault ? undefined : randomUUID;
    const highest = sql`(SELECT coalesce(max(${raw}), 0)::int8 FROM ${from})`;
    if (!attribute.hasDefault) {
      let last = BigInt(String(await session.value(sql`SELECT ${highest}`)));
      return () => String(++last);
    }
    // A sequence knows nothing of the ids that were given, and would come to repeat them.
    await session.run(sql`
      SELECT setval(seqrelid, top) FROM pg_sequence, ${highest} h (top)
      WHERE seqrelid = pg_get_serial_sequence(${source.text}, ${name})::regclass AND CASE
        WHEN has_sequence_privilege(seqrelid, 'UPDATE')
          AND has_sequence_privilege(seqrelid, 'SELECT, USAGE')
        THEN seqincrement > 0 AND top < seqmax
          AND top > coalesce(pg_sequence_last_value(seqrelid), seqstart - 1) END`);
    return undefined;
  }
}
