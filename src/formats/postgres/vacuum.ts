import type { CallContext } from "../../call-context.ts";
import { joined, sql } from "../../sql/sql.ts";
import type { Entry } from "./catalog.ts";
import type { Pool } from "./pool.ts";

/** Not FULL, which would lock readers out. PostgreSQL skips what the user does not own. */
export async function vacuumTables(pool: Pool, entries: Entry[], call: CallContext): Promise<void> {
  const stored = entries.filter(({ kind }) => kind === "table" || kind === "materialized view");
  if (stored.length === 0) return;
  await pool.open(async (session) => {
    await session.run(sql`VACUUM (ANALYZE) ${joined(stored.map(({ source }) => source))}`);
    await session.end();
  }, call);
}
