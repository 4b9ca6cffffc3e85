/** Versions that follow from what PostgreSQL keeps anyway, so that they see every writer. */
import { z } from "zod";
import { digestOf } from "../../features/cursor.ts";
import { type Sql, sql } from "../../sql/sql.ts";
import type { Session } from "./session.ts";
import type { Table } from "./table.ts";

const planSchema = z.tuple([z.object({ Plan: z.object({ "Total Cost": z.number() }) })]);

/** `isSmall` says that reading all of the table is cheap. */
export type Stamp = { version: string; isSmall: boolean };

/**
 * Counts the cluster's finished transactions that took an id, as every writer does. The session's
 * own counts as finished. A standby lists no running ones, so its place in the log is added.
 */
export async function readClock(session: Session): Promise<string> {
  return String(
    await session.value(sql`
    SELECT concat(
      pg_snapshot_xmax(s)::text::int8 - (SELECT count(*) FROM pg_snapshot_xip(s))
        + coalesce((pg_current_xact_id_if_assigned() >= pg_snapshot_xmax(s))::int, 0),
      CASE WHEN pg_is_in_recovery() THEN ' ' || pg_last_wal_replay_lsn() END)
    FROM pg_current_snapshot() s`),
  );
}

/** A small table's version follows its rows. A large one's follows the whole cluster's clock. */
export async function readStamp(
  session: Session,
  table: Table,
  clock: string,
  maxScanCost: number,
): Promise<Stamp> {
  const marks = marksOf(table);
  const plan = await session.value(sql`EXPLAIN (FORMAT JSON) ${marks}`);
  const isSmall = planSchema.parse(JSON.parse(String(plan)))[0].Plan["Total Cost"] < maxScanCost;
  const state = isSmall
    ? await session.value(sql`SELECT count(*) || ' ' || sum(mark) FROM (${marks}) m (mark)`)
    : clock;
  return { version: digestOf([table.shape, table.facts.file, state]), isSmall };
}

/** A stored row bears the id of the transaction that wrote it. Any other has only its content. */
function marksOf({ kind, key, from }: Table): Sql {
  if (kind === "table" && key.length > 0) {
    return sql`SELECT hashtextextended(t.xmin::text, 0) FROM ${from}`;
  }
  // Pages go by the rows' places here, so those count too.
  return sql`SELECT hashtextextended(ROW(t.*)::text, row_number() OVER ()) FROM ${from}`;
}
