import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { envelopeOf, unionOf } from "../../src/geometry/positions.ts";
import { open, select, typeOf } from "../support/geopackage.ts";
import { check } from "../support/property.ts";
import { scratch } from "../support/scratch.ts";
import { all, supplyOf, writeFeatures } from "../support/sqlite.ts";
import { featuresIn, seeds, steps } from "./model.ts";

for (const suffix of ["gpkg", "sqlite"]) {
  test(`any sequence of writes to a .${suffix} equals a model in memory`, async () => {
    const property = fc.asyncProperty(seeds, steps, async (seeds, steps) => {
      using folder = scratch();
      const path = folder.path(`things.${suffix}`);
      // A GeoPackage allows heights only if it was made with some.
      const high = {
        id: 99,
        geometry: { type: "Point", coordinates: [0, 0, 1] },
        properties: { n: 0 },
      };
      await writeFeatures(path, supplyOf(typeOf("things", { n: "integer" }), [high, ...seeds]));
      await using file = await open(path, { mode: "write" });
      const set = await file.find("things");
      await set.removeIf("fid = 99");
      const model = new Map(seeds.map((seed) => [seed.id, seed]));
      for (const step of steps) await step(set, model);
      const expected = featuresIn(model);
      assert.deepEqual(await all(set, { pageSize: 3 }), expected);

      const boxes = expected.map(({ geometry }) => geometry && envelopeOf(geometry) || undefined);
      const extent = boxes.reduce(unionOf, undefined);
      const { count, envelope } = await set.describe();
      assert.deepEqual([count, envelope], [model.size, extent]);
      assert.deepEqual(select(path, "PRAGMA integrity_check"), [["ok"]]);
      if (suffix !== "gpkg") return;
      assert.deepEqual(
        select(path, "SELECT id, minx, miny, maxx, maxy FROM rtree_things_geom ORDER BY id"),
        boxes.flatMap((box, index) => box ? [[expected[index].id, ...box]] : []),
      );
      assert.deepEqual(select(path, "SELECT min_x, min_y, max_x, max_y FROM gpkg_contents"), [
        extent ?? [null, null, null, null],
      ]);
    });
    await check(property, 12);
  });
}
