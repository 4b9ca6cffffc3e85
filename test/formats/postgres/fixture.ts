import { after, before } from "node:test";
import { type Cluster, hasPostgres, startPostgres } from "../../support/postgres.ts";
import { startServer } from "../../support/server.ts";

/** One cluster, made ready by `prepare`, and one server with the mounts that it gives. */
export function sharedDatabase(prepare: (cluster: Cluster) => Promise<object>) {
  let client;
  const shared = {
    cluster: undefined as Cluster,
    running: undefined as Awaited<ReturnType<typeof startServer>>,
    mounts: {},
    /** As the cluster's own `sql`, but without a login each time. */
    async sql(text: string, values?: unknown[]) {
      client ??= (await shared.cluster.connect()).once("error", () => client = undefined);
      return [await client.query({ text, values, rowMode: "array" })].flat().at(-1).rows;
    },
    open: (location: string) => shared.running.silo.open(location, { mode: "write" }),
    read: (location: string, options = {}) => shared.running.silo.open(location, { options }),
    /** Makes a table, and opens it for writing. */
    async table(name: string, columns: string, more = "") {
      await shared.sql(`CREATE TABLE ${name} (${columns}); ${more}`);
      return await shared.open(`db/${name}`);
    },
    /** How many of the server's connections meet the condition. */
    async connections(condition: string) {
      const [[count]] = await shared.sql(
        `SELECT count(*) FROM pg_stat_activity WHERE application_name = 'geosilo' AND ${condition}`,
      );
      return Number(count);
    },
  };
  before(async () => {
    if (!hasPostgres) return;
    shared.cluster = await startPostgres();
    shared.mounts = { db: shared.cluster.url, ...await prepare(shared.cluster) };
    shared.running = await startServer({}, { mounts: shared.mounts });
  });
  after(async () => {
    await client?.end();
    await shared.running?.[Symbol.asyncDispose]();
    await shared.cluster?.[Symbol.asyncDispose]();
  });
  return shared;
}
