/**
 * Checks the counts of the OGC's CQL2 test suite through a server, on its data as ogr2ogr loads it
 * into a throwaway PostGIS cluster: once as geometry, and once as geography.
 *
 *   bun .ci/cql2-postgis.ts FOLDER
 */
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { messageOf } from "../src/errors.ts";
import { run } from "../test/support/gdal.ts";
import { startPostgres } from "../test/support/postgres.ts";
import { startServer } from "../test/support/server.ts";
import { readCounts } from "./cql2-counts.ts";

const [folder] = process.argv.slice(2);
assert.ok(folder, "Give the folder that holds expected-counts.json.");
const data = readdirSync(folder, { recursive: true, encoding: "utf8" })
  .find((path) => path.endsWith(".gpkg"));
assert.ok(data, `${folder} holds no GeoPackage.`);
const counts = readCounts(folder);

await using cluster = await startPostgres();
await using running = await startServer({}, { mounts: { db: cluster.url } });

for (const type of ["geometry", "geography"]) {
  await cluster.sql(`CREATE SCHEMA ${type}`);
  const options = [`SCHEMA=${type}`, `GEOM_TYPE=${type}`, "GEOMETRY_NAME=geom", "LAUNDER=NO"]
    .flatMap((option) => ["-lco", option]);
  const target = `PG:${cluster.url.replace("postgres:", "postgresql:")}`;
  run("ogr2ogr", "-f", "PostgreSQL", target, join(folder, data), ...options);
  let passed = 0;
  for (const [collection, group] of Map.groupBy(counts, (row) => row.collection)) {
    await using set = await running.silo.open(`db/${type}.${collection}`);
    for (const { predicate, count } of group) {
      try {
        const { features, matched } = await set.query({ filter: predicate, count: true });
        assert.deepEqual([features.length, matched], [count, count]);
        passed++;
      } catch (error) {
        console.error(`${predicate}: ${messageOf(error)}`);
      }
    }
  }
  console.log(`counts in PostGIS, as ${type}: ${passed} of ${counts.length}`);
  if (passed === 0 || passed < counts.length) process.exitCode = 1;
}
