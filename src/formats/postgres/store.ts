/** Opens a mounted database as a store. */
import { type CallContext, contextOf } from "../../call-context.ts";
import { parseCrs } from "../../crs/mod.ts";
import { fail } from "../../errors.ts";
import { digestOf } from "../../features/cursor.ts";
import { sql } from "../../sql/sql.ts";
import type { OpenSettings, Probe, Store } from "../../storage/provider.ts";
import type { Storage } from "../../storage/storage.ts";
import { Database } from "./database.ts";
import { Pool } from "./pool.ts";
import type { PostgresOptions } from "./provider.ts";
import type { DatabaseMount } from "./settings.ts";
import { Tables } from "./tables.ts";
import { readClock } from "./version.ts";

/** The first with pg_current_snapshot. */
const OLDEST_VERSION = 13;

export async function probeDatabase(name: string, mount: DatabaseMount): Promise<Probe> {
  const pool = Pool.join(name, mount);
  try {
    const { version } = await readServer(pool, contextOf());
    return { status: parseInt(version) >= OLDEST_VERSION ? "supported" : "unsupported", version };
  } finally {
    await pool.leave();
  }
}

export async function openDatabase(
  { name, database: mount }: Storage,
  { writable, options, call }: OpenSettings<PostgresOptions>,
): Promise<Store> {
  if (!mount) fail("UNSUPPORTED_STORAGE", `${name} is not a mounted database.`);
  if (writable && mount.readOnly) fail("READ_ONLY", `${name} is mounted for reading only.`);
  const crs = options.crs === undefined ? undefined : parseCrs(options.crs);
  const pool = Pool.join(name, mount);
  try {
    const { version, isUtf8 } = await readServer(pool, call);
    const choices = { settings: pool.settings, options, crs };
    const root = new Tables(new Database(pool, choices, { writable, isUtf8 }));
    return {
      root,
      formatVersion: version,
      version: async () => digestOf(await pool.read(readClock, contextOf())),
      vacuum: (call) => root.vacuum(call),
      close: () => pool.leave(),
    };
  } catch (error) {
    await pool.leave();
    throw error;
  }
}

function readServer(pool: Pool, call: CallContext): Promise<{ version: string; isUtf8: boolean }> {
  return pool.open(async (session) => {
    const [[version, encoding]] = await session.all(sql`
      SELECT current_setting('server_version'), current_setting('server_encoding')`);
    await session.end();
    return { version: String(version).split(" ")[0], isUtf8: encoding === "UTF8" };
  }, call);
}
