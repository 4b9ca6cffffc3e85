import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { test } from "node:test";
import fc from "fast-check";
import { bindFilter } from "../../src/cql2/bind.ts";
import { compile } from "../../src/cql2/evaluate.ts";
import { compare, operandOf } from "../../src/cql2/values.ts";
import { CORE_SCHEMA } from "../../src/formats/geopackage/schema.ts";
import { envelopeOf } from "../../src/geometry/positions.ts";
import { writeWkb } from "../../src/geometry/wkb-writer.ts";
import { DAYS, filter, INSTANTS, shape, TEXTS } from "../cql2/arbitraries.ts";
import { open } from "../support/geopackage.ts";
import { check } from "../support/property.ts";
import { scratch } from "../support/scratch.ts";

const quoted = (text) => `'${text.replaceAll("'", "''")}'`;

/** For each column: its declaration, what it may store, and what it should not but might. */
const COLUMNS = {
  i: ["INTEGER", ["0", "1", "-1", "7", "9007199254740993"], ["2.5", "'n/a'", "''", "x'01'"]],
  r: ["REAL", ["0", "2.5", "-0.5", "7", "9007199254740992", "9e999"], ["'n/a'"]],
  s: ["TEXT", TEXTS.map(quoted), ["x'6162'"]],
  nocase: ["TEXT COLLATE NOCASE", TEXTS.map(quoted), []],
  loose: ["STRING", TEXTS.map(quoted), []],
  b: ["BOOLEAN", ["0", "1", "-1"], ["'yes'"]],
  d: ["DATE", [...DAYS, "2024/01/01", "2024-01-02T00:00:00"].map(quoted), ["'soon'", "5"]],
  t: ["DATETIME", [...INSTANTS, "2024-01-01 10:00", "2024-01-01T12:00:00.000+02"].map(quoted), [
    "''",
  ]],
};
const JSON_CELLS = ["[]", '["a"]', '["b", "a", 1.0]', "[[1], null]", "null", "{}", "["].map(quoted);

/** Gives the table a JSON column, and geometries with their R-tree. */
function addPlacesAndArrays(database, count) {
  database.exec(`ALTER TABLE data ADD j JSON; ALTER TABLE data ADD geom GEOMETRY;
    INSERT INTO gpkg_contents (table_name, data_type) VALUES ('data', 'features');
    INSERT INTO gpkg_geometry_columns VALUES ('data', 'geom', 'GEOMETRY', -1, 0, 0);
    CREATE VIRTUAL TABLE rtree_data_geom USING rtree(id, minx, maxx, miny, maxy)`);
  fc.sample(fc.option(shape), { seed: 1, numRuns: count }).forEach((geometry, index) => {
    const json = JSON_CELLS[index % 8] ?? "NULL";
    const blob = geometry && writeWkb(geometry, 8);
    blob?.set([0x47, 0x50, 0, 1, 255, 255, 255, 255]);
    database.prepare(`UPDATE data SET j = ${json}, geom = ? WHERE fid = ?`).run(blob, index + 1);
    const [west, south, east, north] = (geometry && envelopeOf(geometry)) ?? [];
    if (west === undefined) return;
    database.exec(`INSERT INTO rtree_data_geom VALUES (${[index + 1, west, east, south, north]})`);
  });
}

async function openTable(folder, { encoding, withMisfits }) {
  const columns = Object.entries(COLUMNS);
  const cells = columns.map(([, [, good, bad]]) => ["NULL", ...good, ...withMisfits ? bad : []]);
  const rows = fc.sample(fc.tuple(...cells.map((some) => fc.constantFrom(...some))), {
    seed: 1,
    numRuns: 60,
  });
  const database = new DatabaseSync(folder.path("t.gpkg"));
  database.exec(`PRAGMA encoding = '${encoding}'; BEGIN; ${CORE_SCHEMA}
    CREATE TABLE data (fid INTEGER PRIMARY KEY, ${columns.map(([n, [type]]) => `${n} ${type}`)});
    INSERT INTO data VALUES ${rows.map((row) => `(NULL, ${row})`)};
    CREATE INDEX by_i ON data (i); CREATE INDEX by_s ON data (s); CREATE INDEX by_n ON data (nocase);
    CREATE VIEW seen AS SELECT * FROM data`);
  addPlacesAndArrays(database, rows.length);
  database.exec(`INSERT INTO gpkg_contents (table_name, data_type) VALUES ('seen', 'features');
    INSERT INTO gpkg_geometry_columns VALUES ('seen', 'geom', 'GEOMETRY', -1, 0, 0); COMMIT`);
  database.close();
  return await open(folder.path("t.gpkg"));
}

const one = fc.constantFrom;

for (const encoding of ["UTF-8", "UTF-16le"]) {
  test(`SQL matches what the evaluator matches, in ${encoding}`, async () => {
    using folder = scratch();
    await using file = await openTable(folder, { encoding, withMisfits: true });
    const sets = [await file.find("data"), await file.find("seen")];
    const { features } = await sets[0].query();
    await check(
      fc.asyncProperty(filter, one(...sets), async (filter, set) => {
        const matches = compile(bindFilter(filter, set.type));
        const expected = features.filter((feature) => matches(feature) === true);
        const page = await set.query({ filter, count: true, sortBy: [{ property: "fid" }] });
        assert.deepEqual(page.features.map(({ id }) => id), expected.map(({ id }) => id));
        assert.equal(page.matched, expected.length);
      }),
      100,
    );
  });

  test(`pages add up to the sorted whole, in ${encoding}`, async () => {
    using folder = scratch();
    await using file = await openTable(folder, { encoding, withMisfits: false });
    const sets = [await file.find("data"), await file.find("seen")];
    const { features } = await sets[0].query();
    const key = fc.record({ property: one(...Object.keys(COLUMNS)), descending: fc.boolean() });
    const queries = fc.record({
      sortBy: fc.array(key, { maxLength: 3 }),
      offset: fc.nat(20),
      limit: fc.nat(70),
      pageSize: fc.integer({ min: 3, max: 25 }),
    });
    const byKeys = (sortBy) => (a, b) => {
      for (const { property, descending } of sortBy) {
        const { type } = sets[0].type.properties.find(({ name }) => name === property);
        const [x, y] = [a, b].map(({ properties }) => operandOf(type, properties[property]));
        const order = x === null || y === null ? (x === null) - (y === null) : compare(x, y);
        if (order !== 0) return descending ? -order : order;
      }
      return 0;
    };
    await check(fc.asyncProperty(queries, one(...sets), async (query, set) => {
      const { sortBy, offset, limit } = query;
      const expected = features.toSorted(byKeys(sortBy)).slice(offset, offset + limit);
      assert.deepEqual(await Array.fromAsync(set.features(query)), expected);
    }));
  });
}
