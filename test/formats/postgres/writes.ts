import assert from "node:assert/strict";
import fc from "fast-check";
import { envelopeOf, unionOf } from "../../../src/geometry/positions.ts";
import { featuresIn, seeds, steps } from "../../sql/model.ts";
import { refuses } from "../../support/errors.ts";
import { point } from "../../support/geopackage.ts";
import { postgresTest as test } from "../../support/postgres.ts";
import { check } from "../../support/property.ts";
import { startServer, until } from "../../support/server.ts";
import { all, typed } from "../../support/sqlite.ts";

const having = (properties) => ({ properties });

/** PostGIS bounds a polygon by its shell, though a random hole may lie outside that. */
function shellsOf(geometry) {
  const { type, coordinates, geometries } = geometry;
  if (geometries) return { type, geometries: geometries.map(shellsOf) };
  if (type === "Polygon") return { type, coordinates: coordinates.slice(0, 1) };
  if (type !== "MultiPolygon") return geometry;
  return { type, coordinates: coordinates.map((rings) => rings.slice(0, 1)) };
}

export function writeTests(db) {
  test("any sequence of writes to PostGIS equals a model in memory", async () => {
    const set = await db.table("things", "fid serial PRIMARY KEY, n int8, geom geometry");
    const property = fc.asyncProperty(seeds, steps, async (seeds, steps) => {
      await db.sql("TRUNCATE things RESTART IDENTITY");
      await set.add(seeds);
      const model = new Map(seeds.map((seed) => [seed.id, seed]));
      for (const step of steps) await step(set, model);
      const expected = featuresIn(model);
      assert.deepEqual(await all(set, { pageSize: 3 }), expected);
      const boxes = expected.map(({ geometry }) =>
        geometry && envelopeOf(shellsOf(geometry)) || undefined
      );
      const { count, envelope } = await set.describe();
      assert.deepEqual([count, envelope], [model.size, boxes.reduce(unionOf, undefined)]);
    });
    await check(property, 20);
  });

  test("keys of every kind find their rows, and make ids", async () => {
    const keys = {
      text: ["k text PRIMARY KEY", [{ id: "a'b" }, {}]],
      uuid: ["k uuid PRIMARY KEY DEFAULT gen_random_uuid()", [{}, {}]],
      always: ["k int GENERATED ALWAYS AS IDENTITY PRIMARY KEY", [{}, { id: 1 }]],
      unique: ["k int NOT NULL UNIQUE", [{}, {}]],
      pair: [
        "a text, b date, PRIMARY KEY (b, a)",
        ["x:y", "z"].map((a) => having({ a, b: "2024-05-31" })),
      ],
    };
    for (const [name, [key, features]] of Object.entries(keys)) {
      const set = await db.table(`by_${name}`, `n int, ${key}`);
      const { ids } = await set.add(features);
      const isFirst = { op: "=", args: [{ property: set.type.id }, ids[0]] };
      await refuses(set.add([{ ...features[0], id: ids[0] }]), "DUPLICATE_ID");
      assert.equal((await set.replaceIf(isFirst, { set: { n: 1 } })).replaced, 1);
      const first = await set.query({ pageSize: 1 });
      const second = await set.query({ pageSize: 1, cursor: first.nextCursor });
      assert.deepEqual(
        [first, second].map(({ features }) => features[0].id).sort(),
        ids.toSorted(),
      );
      assert.equal((await set.removeIf("n IS NULL")).removed, 1);
      assert.deepEqual((await all(set)).map(({ id }) => id), [ids[0]]);
      if (name === "pair") assert.equal(ids[0], "2024-05-31:x%3Ay");
    }
  });

  test("defaults and constraints apply, and a refused write stores nothing", async () => {
    const set = await db.table(
      "rules",
      `id serial PRIMARY KEY, n int NOT NULL DEFAULT 5 CHECK (n > 0),
      twice int GENERATED ALWAYS AS (2 * n) STORED, s varchar(2) UNIQUE, up int REFERENCES rules,
      g geography(Point)`,
    );
    await set.add([{ id: 1, geometry: point(7, 46) }, having({ up: 1, s: "a" })]);
    const before = await set.query();
    assert.deepEqual(before.features[0].properties, { n: 5, twice: 10, s: null, up: null });
    const misfits = [
      { n: 0 },
      { n: 2 ** 40 },
      { twice: 1 },
      { s: "abc" },
      { s: "a" },
      { s: "\0" },
      { up: 999 },
    ];
    for (const feature of [...misfits.map(having), { geometry: point(200, 0) }]) {
      await refuses(set.add([{}, feature, {}]), "ILLEGAL_FEATURE_TYPE", /^features\[1\] does not/);
    }
    await refuses(set.replaceIf(true, { set: { s: "abc" } }), "ILLEGAL_FEATURE_TYPE", /too long/);
    await refuses(set.removeIf("id = 1"), "ILLEGAL_FEATURE_TYPE", /foreign key/);
    await db.sql(
      `CREATE FUNCTION veto() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
      CREATE TRIGGER veto BEFORE DELETE ON rules FOR EACH ROW EXECUTE FUNCTION veto()`,
    );
    await refuses(set.removeIf("id = 2"), "ILLEGAL_FEATURE_TYPE", /discards/);
    assert.deepEqual(await set.query(), before);
  });

  test("updateType keeps indexes, and refuses to lose values or break a view", async () => {
    const set = await db.table(
      "moult",
      "id int PRIMARY KEY, a text, b int",
      `
      CREATE INDEX moult_a ON moult (a); INSERT INTO moult VALUES (1, '12', 3)`,
    );
    await refuses(set.updateType(typed({ a: "date", b: "integer" })), "ILLEGAL_FEATURE_TYPE");
    await refuses(set.updateType(typed({ a: "string" })), "ILLEGAL_FEATURE_TYPE");
    await refuses(set.updateType(typed({ ["é".repeat(32)]: "string" })), "ILLEGAL_NAME");
    await set.updateType(typed({ b: "integer! from a", a: "integer from b", c: "json" }));
    assert.deepEqual((await all(set))[0].properties, { b: 12, a: 3, c: null });
    const [[index]] = await db.sql("SELECT pg_get_indexdef('moult_a'::regclass)");
    assert.match(index, /\(b\)$/);
    await db.sql("CREATE VIEW on_moult AS SELECT a FROM moult");
    const asText = typed({ b: "integer", a: "string" });
    await refuses(set.updateType(asText), "ILLEGAL_FEATURE_TYPE", /on_moult/);
    const root = await db.open("db");
    await refuses(root.removeResource(await root.find("moult")), "INCOMPATIBLE_RESOURCE");
  });

  test("addResource copies a file in, with an index, and removeResource drops it", async () => {
    const features = [[5, 1], [5, 1, 9]].map(([id, ...rest]) => {
      return { type: "Feature", id, geometry: point(7, ...rest), properties: { xmin: id } };
    });
    db.running.folder.write("in.geojson", JSON.stringify({ type: "FeatureCollection", features }));
    const [root, source] = [await db.open("db"), await db.open("in.geojson")];
    const twice = await db.running.silo.concatenate([source, source]);
    const copy = await root.addResource({ source: twice, name: "copy" });
    assert.match(copy.warnings.join(), /"xmin" is named "xmin_2".*not unique/);
    assert.equal(copy.crs.code, "EPSG:4326");
    assert.deepEqual(
      (await all(copy)).map((one) => one.geometry),
      (await all(twice)).map((one) => one.geometry),
    );
    assert.equal(
      (await db.sql("SELECT FROM pg_indexes WHERE indexdef ~ 'copy USING gist'")).length,
      1,
    );
    await refuses(root.addResource({ source, name: "copy" }), "ILLEGAL_NAME");
    await root.removeResource(copy);
    assert.deepEqual(await db.sql("SELECT to_regclass('copy')"), [[null]]);

    const crs = "+proj=tmerc +lon_0=8.25 +ellps=WGS84";
    const own = await root.addResource({ name: "own", type: { properties: [] }, crs });
    await own.add([{ geometry: point(0, 0) }]);
    const [{ geometry }] = await all(own, { crs: "EPSG:4326" });
    assert.deepEqual(geometry.coordinates.map((n) => +n.toFixed(6)), [8.25, 0]);
  });

  for (const [mount, how] of [["db", "its rows"], ["large", "the cluster's clock"]]) {
    test(`ifVersion holds against a second server and plain SQL, by ${how}`, async () => {
      const name = `counter_${mount}`;
      await db.table(name, "id int PRIMARY KEY, n int", `INSERT INTO ${name} VALUES (1, 0)`);
      await using second = await startServer({}, { mounts: db.mounts });
      const sets = [
        await db.open(`${mount}/${name}`),
        await second.silo.open(`${mount}/${name}`, { mode: "write" }),
      ];
      async function count(set) {
        for (let done = 0; done < 5;) {
          const { features: [{ properties: { n } }], version } = await set.query();
          await set.replaceIf(true, { set: { n: n + 1 } }, { ifVersion: version })
            .then(() => done++, (error) => refuses(Promise.reject(error), "VERSION_CONFLICT"));
        }
      }
      await Promise.all(sets.map(count));
      assert.deepEqual(await db.sql(`SELECT n FROM ${name}`), [[10]]);

      const { version } = await sets[0].add([{}]);
      const next = await sets[1].add([{}], { ifVersion: version });
      const outside = await db.cluster.connect();
      await outside.query(`BEGIN; UPDATE ${name} SET n = 99 WHERE id = 2`);
      const late = refuses(sets[0].add([{}], { ifVersion: next.version }), "VERSION_CONFLICT");
      await until(() => db.connections("wait_event_type = 'Lock'"));
      await outside.query("COMMIT");
      await outside.end();
      await late;
    });
  }

  test("a table's version ignores other tables, vacuum and refresh", async () => {
    const set = await db.table("calm", "id serial PRIMARY KEY");
    await set.add([{}, {}]);
    const { version } = await set.removeIf("id = 1");
    await db.sql("CREATE TABLE noise (id int)");
    await set.vacuum();
    await (await db.open("db")).vacuum();
    await set.refresh();
    assert.equal((await set.describe()).version, version);
    assert.deepEqual(await db.sql("SELECT pg_stat_get_vacuum_count('calm'::regclass)"), [["2"]]);
  });
}
