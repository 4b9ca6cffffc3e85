import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import fc from "fast-check";
import { bindFilter } from "../../../src/cql2/bind.ts";
import { compile } from "../../../src/cql2/evaluate.ts";
import { compare, operandOf } from "../../../src/cql2/values.ts";
import { meetsBox } from "../../../src/geometry/meets.ts";
import { writeWkb } from "../../../src/geometry/wkb-writer.ts";
import { DAYS, filter, INSTANTS, shape, TEXTS } from "../../cql2/arbitraries.ts";
import { postgresTest as test } from "../../support/postgres.ts";
import { check } from "../../support/property.ts";
import { all } from "../../support/sqlite.ts";

const one = fc.constantFrom;
const WORDS = [...TEXTS, "Straße", "É", "e", "a\\", "a\\b", "a_"];
const CELLS = {
  i: ["0", "1", "-1", "7", "9007199254740993"],
  r: ["0", "2.5", "-0.5", "7", "9007199254740992", "Infinity", "NaN"],
  s: WORDS,
  nocase: WORDS,
  loose: WORDS,
  b: [true, false],
  d: [...DAYS, "infinity", "0044-03-15 BC"],
  t: [...INSTANTS, "2024-01-01 12:00+02", "2024-01-01 10:00:00.000001Z", "-infinity"],
  j: ["[]", '["a"]', '["b", "a", 1.0]', "[[1], null]", "null", "{}"],
};

const op = (op, ...args) => ({ op, args });
const column = one("s", "nocase", "loose").map((property) => ({ property }));
const folded = fc.tuple(column, fc.subarray(["casei", "accenti"]))
  .map(([column, folds]) => folds.reduce((inner, fold) => op(fold, inner), column));
const pattern = fc.string({ unit: one("a", "e", "s", "%", "_", "\\", "b"), maxLength: 3 });
const onText = fc.oneof(
  fc.tuple(folded, pattern).map((args) => op("like", ...args)),
  fc.tuple(one("=", "<", ">="), folded, one("strasse", "e", "a\0", ...WORDS))
    .map((parts) => op(...parts)),
).chain((test) => one(test, op("not", test)));

export function pushdownTests(db) {
  let made;
  const sets = () => made ??= makeData(db);

  test("SQL matches what the evaluator matches", async () => {
    const { table, others, features } = await sets();
    const property = fc.asyncProperty(
      fc.oneof(filter, filter, onText),
      one(table, ...others),
      async (filter, set) => {
        const matches = compile(bindFilter(filter, set.type));
        const expected = features.filter((feature) => matches(feature) === true);
        const page = await set.query({ filter, count: true, sortBy: [{ property: "fid" }] });
        assert.deepEqual(page.features.map(({ id }) => id), expected.map(({ id }) => id));
        assert.equal(page.matched, expected.length);
      },
    );
    await check(property, 150);
  });

  test("pages and batches add up to the sorted whole", async () => {
    const { table, others, features } = await sets();
    const property = one(...Object.keys(CELLS).filter((name) => name !== "j"));
    const queries = fc.record({
      sortBy: fc.array(fc.record({ property, descending: fc.boolean() }), { maxLength: 3 }),
      filter: one("fid > 4", "fid % 3 > 0"),
      offset: fc.nat(20),
      limit: fc.nat(70),
      pageSize: fc.integer({ min: 7, max: 25 }),
    });
    const byKeys = (sortBy) => (a, b) => {
      for (const { property, descending } of sortBy) {
        const { type } = table.type.properties.find(({ name }) => name === property);
        const [x, y] = [a, b].map(({ properties }) => operandOf(type, properties[property]));
        const order = x === null || y === null ? (x === null) - (y === null) : compare(x, y);
        if (order !== 0) return descending ? -order : order;
      }
      return 0;
    };
    const addsUp = fc.asyncProperty(queries, one(table, others[0]), async (query, set) => {
      const matches = compile(bindFilter(query.filter, set.type));
      const expected = features.filter(matches).toSorted(byKeys(query.sortBy))
        .slice(query.offset, query.offset + query.limit);
      // A view's ties have no stated order.
      if (set !== table) query = { ...query, sortBy: [...query.sortBy, { property: "fid" }] };
      assert.deepEqual(await all(set, query), expected);
      const paged = [];
      for (let cursor = null; cursor !== undefined;) {
        const page = await set.query({ ...query, cursor });
        paged.push(...page.features);
        cursor = page.nextCursor;
      }
      assert.deepEqual(paged, expected);
    });
    await check(addsUp, 30);
  });

  test("a geography's index loses no feature that meets a box in the plane", async () => {
    const lines = await db.table(
      "arcs",
      "id serial PRIMARY KEY, g geography(LineString)",
      `
      SELECT setseed(0.5); INSERT INTO arcs (g) SELECT ST_MakeLine(ST_Point(x, y), ST_Point(x + 60, y))
      FROM (SELECT random() * 300 - 180 x, random() * 170 - 85 y FROM generate_series(1, 150)) s`,
    );
    const points = await db.table(
      "dots",
      "id serial PRIMARY KEY, g geography(Point)",
      `
      INSERT INTO dots (g) SELECT ST_Point(x, y)
      FROM generate_series(-180, 180, 30) x, generate_series(-90, 90, 15) y`,
    );
    const sets = [[lines, await all(lines)], [points, await all(points)]];
    const sides = (limit) =>
      fc.tuple(...[0, 1].map(() => fc.integer({ min: -limit, max: limit }).map((n) => 5 * n)))
        .map((ends) => ends.sort((a, b) => a - b));
    const property = fc.asyncProperty(
      sides(36),
      sides(18),
      one(...sets),
      async (x, y, [set, features]) => {
        const bbox = [x[0], y[0], x[1], y[1]];
        const expected = features.filter(({ geometry }) => meetsBox(geometry, bbox));
        assert.deepEqual((await set.query({ bbox })).features, expected);
      },
    );
    await check(property, 50);
  });

  test("the plans of bbox, S_INTERSECTS and plain comparisons use the indexes", async () => {
    const tables = { flat: "geometry(Point, 4326)", round: "geography(Point)", wide: "geography" };
    for (const [name, type] of Object.entries(tables)) {
      await db.table(
        name,
        `id serial PRIMARY KEY, name text, at date, g ${type}`,
        `
        INSERT INTO ${name} (name, at, g) SELECT 'n' || i, date '2000-01-01' + i,
          ST_Point(i % 70, i / 70, 4326) FROM generate_series(1, 4900) i;
        CREATE INDEX ${name}_g ON ${name} USING gist (g); CREATE INDEX ${name}_name ON ${name} (name);
        CREATE INDEX ${name}_at ON ${name} (at); ANALYZE ${name}`,
      );
      const set = await db.open(`explained/${name}`);
      const queries = [
        [{ bbox: [10, 10, 11, 11] }, 4, "g"],
        [{ filter: "S_INTERSECTS(g, POLYGON((10 10, 11 10, 11 11, 10 10)))" }, 3, "g"],
        [{ filter: "name = 'n7'" }, 1, "name"],
        [{ filter: "T_DURING(at, INTERVAL('2001-01-01', '2001-01-04'))" }, 2, "at"],
      ];
      for (const [query, count, index] of queries) {
        const start = db.cluster.log().length;
        assert.equal((await set.query(query)).features.length, count);
        const plan = new RegExp(`Index Scan (on|using) ${name}_${index}\\b`);
        assert.match(db.cluster.log().slice(start), plan);
      }
    }
  });
}

async function makeData(db) {
  const cells = Object.values(CELLS).map((values) => one(null, ...values));
  const rows = fc.sample(fc.tuple(...cells, fc.option(shape)), { seed: 1, numRuns: 60 });
  const names = [...Object.keys(CELLS), "geom"];
  const records = rows.map((row, index) => {
    const geom = row.at(-1) && Buffer.from(writeWkb(row.at(-1))).toString("hex");
    return {
      ...Object.fromEntries(row.map((cell, at) => [names[at], cell])),
      geom,
      fid: index + 1,
    };
  });
  await db.sql(`
    CREATE COLLATION blind (provider = icu, locale = 'und-u-ks-level1', deterministic = false);
    CREATE TABLE data (fid int PRIMARY KEY, i int8, r float8, s text COLLATE "en-x-icu",
      nocase text COLLATE blind, loose varchar(9), b bool, d date, t timestamptz, j text, geom geometry)`);
  await db.sql("INSERT INTO data SELECT * FROM json_populate_recordset(NULL::data, $1)", [
    JSON.stringify(records),
  ]);
  await db.sql(`ALTER TABLE data ALTER j TYPE jsonb USING j::jsonb;
    CREATE INDEX ON data (s); CREATE INDEX ON data (nocase); CREATE INDEX ON data USING gist (geom);
    CREATE VIEW seen AS SELECT * FROM data;
    CREATE VIEW globe AS SELECT fid, i, r, s, nocase, loose, b, d, t, j, geom::geography FROM data`);
  const table = await db.open("db/data");
  const options = { idColumns: { seen: "fid", globe: "fid" } };
  const others = [await db.read("db/seen", options), await db.read("db/globe", options)];
  return { table, others, features: await all(table) };
}
