/** Eight tenants with their stores, a database, and the configuration that serves them. */
import { mkdirSync, readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { hashKey } from "../../rpc/mod.ts";
import { startPostgres } from "../support/postgres.ts";
import { scratch } from "../support/scratch.ts";
import { makeFile, rowsOfFile } from "./content.ts";
import { BASE, PARTS, type Row } from "./history.ts";

const TENANTS = 8;
const STORES_EACH = 3;
const FILES = ["marks.gpkg", "marks.csv", "marks.tif", "marks.geojson", "marks.shp"];
export const DATABASE = "db";

/** Few of the stores can be awake at once, and a store soon falls asleep. */
const LIMITS = { workers: 5, derivedWorkers: 2, storeIdleMs: 1000 };

export type Site = Awaited<ReturnType<typeof buildSite>>;

export const keyOf = (tenant: string) => `key-of-${tenant}`;

/** The stores have the same names in every tenant. Each begins with a stamp of its own. */
export async function buildSite({ database }: { database: boolean }) {
  await using parts = new AsyncDisposableStack();
  const folder = parts.use(scratch());
  const cluster = database ? parts.use(await startPostgres()) : undefined;
  const names = cluster ? [...FILES, DATABASE] : FILES;
  const stores: { tenant: string; name: string; stamp: number }[] = [];
  const tenants = {};

  for (let index = 0; index < TENANTS; index++) {
    const tenant = `t${index}`;
    const [root, mounts] = [folder.path(tenant), {}];
    mkdirSync(root);
    for (let at = 0; at < STORES_EACH; at++) {
      const [name, stamp] = [names[(2 * index + at) % names.length], stores.length + 1];
      if (name === DATABASE) mounts[name] = await makeDatabase(cluster, tenant, stamp);
      else await makeFile(root, name, stamp);
      stores.push({ tenant, name, stamp });
    }
    tenants[tenant] = { root, mounts, keys: [{ access: "write", sha256: hashKey(keyOf(tenant)) }] };
  }

  const settings = {
    version: 1,
    port: 0,
    state: "state",
    logLevel: "warn",
    limits: LIMITS,
    providers: [fileURLToPath(new URL("./saboteur.ts", import.meta.url))],
    metricsKeys: [{ sha256: hashKey(keyOf("metrics")) }],
    tenants,
  };
  const kept = parts.move();
  return {
    folder,
    cluster,
    stores,
    config: folder.write("geosilo.json", JSON.stringify(settings)),
    /** What a store holds, read with no server. */
    async rowsIn(tenant: string, name: string): Promise<Row[]> {
      if (name !== DATABASE) return await rowsOfFile(folder.path(tenant, name));
      const rows = await cluster.sql("SELECT slot, part, stamp FROM marks", undefined, tenant);
      return rows.map(([slot, part, stamp]) => ({ slot, part, stamp }));
    },
    /** Spools, and uploads that were never placed. */
    litter() {
      // Not recursively, which fails where a write's own folder goes meanwhile.
      const within = (parent) =>
        readdirSync(folder.path(parent)).map((name) => `${parent}/${name}`);
      const paths = [...Object.keys(tenants), ...within("state/scratch")].flatMap(within);
      return paths.filter((path) => /\.(spool|upload)$/.test(path));
    },
    async connections(): Promise<string[]> {
      const rows = await cluster?.sql(`SELECT format('connection %s to %s, %s', pid, datname, state)
        FROM pg_stat_activity WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()`);
      return rows?.map(String) ?? [];
    },
    [Symbol.asyncDispose]: () => kept.disposeAsync(),
  };
}

async function makeDatabase(cluster, tenant: string, stamp: number) {
  await cluster.sql(`CREATE DATABASE ${tenant} TEMPLATE postgres`);
  const statements = `CREATE TABLE marks
      (id serial PRIMARY KEY, slot text, part integer, stamp integer, geom geometry(Point, 4326));
    INSERT INTO marks (slot, part, stamp)
      SELECT '${BASE}', part, ${stamp} FROM generate_series(0, ${PARTS - 1}) part`;
  await cluster.sql(statements, undefined, tenant);
  // A store that wakes in another worker leaves its streams' cursors in the first for this long.
  return { url: cluster.urlOf(tenant), cursorIdleMs: 3000 };
}
