import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { parseCrs } from "../../src/crs/mod.ts";
import { encloses } from "../../src/geometry/meets.ts";
import { envelopeOf, unionOf } from "../../src/geometry/positions.ts";
import { validArea } from "../../src/geometry/shape.ts";
import { check } from "../support/property.ts";
import { layerOf, tileAt, tilesOf } from "./support.ts";

const WORLD = { z: 0, x: 0, y: 0 };
const point = (...coordinates) => ({ type: "Point", coordinates });
const line = (...coordinates) => ({ type: "LineString", coordinates });
const polygon = (...coordinates) => ({ type: "Polygon", coordinates });
const box = (w, s, e, n) => [[w, s], [e, s], [e, n], [w, n], [w, s]];

/** A format that keeps its features in a list. Each is a geometry, or has one. */
function listed(items, { crs = "EPSG:4326", ...type } = {}) {
  const features = items.map((item, id) => {
    return { id, properties: {}, ...item.geometry ? item : { geometry: item } };
  });
  const boxes = features.map(({ geometry }) => envelopeOf(geometry));
  const envelope = boxes.reduce(unionOf, undefined);
  const tiles = tilesOf({
    kind: "features",
    name: "listed",
    crs: parseCrs(crs),
    type: { name: "things", geometry: "geometry", properties: [], ...type },
    envelope: () => Promise.resolve(envelope),
    read({ area, limit }) {
      const found = [];
      for (let at = 0; at < boxes.length && found.length <= limit; at++) {
        const own = boxes[at];
        const isNear = area.boxes.some((b) =>
          own[1] <= b[3] && own[3] >= b[1] && own[0] <= b[2] && own[2] >= b[0]
        );
        if (isNear && area.meets(features[at].geometry)) found.push(features[at]);
      }
      const next = found.length > limit ? { position: "", survivesWrites: true } : undefined;
      return Promise.resolve({ features: found.slice(0, limit), next, warnings: [] });
    },
  });
  async function tile(address, options = {}) {
    const { bytes, notes } = await tiles.ask({ address, format: "mvt", options });
    const { features = [] } = bytes.length > 0 ? layerOf(bytes) : {};
    return { features, size: bytes.length, ...notes.tile };
  }
  async function covers(longitude, latitude, z) {
    const { address, within } = tileAt(longitude, latitude, z);
    const place = within.map((share) => share * 4096);
    return (await tile(address)).features.some(({ paths }) => encloses(paths, place));
  }
  return { ...tiles, tile, covers };
}

/** Positive for an outer ring. */
const areaOf = (ring) =>
  ring.slice(1).reduce((sum, [x, y], at) => sum + ring[at][0] * y - x * ring[at][1], 0);

test("properties of every type, and ids that a tile cannot hold", async () => {
  const types = { id: "number", big: "integer", day: "date", doc: "json", on: "boolean" };
  const properties = Object.entries(types).map(([name, type]) => ({ name, type }));
  const values = {
    id: 1.5,
    big: "9007199254740993",
    day: "2020-02-29",
    doc: { a: [1] },
    on: false,
  };
  const { tile, json } = listed([
    { id: "first", geometry: point(0, 0), properties: values },
    { id: "second", geometry: point(0, 0), properties: { big: -(2 ** 53) + 1, day: null } },
  ], { idType: "string", properties });
  assert.deepEqual((await tile(WORLD)).features.map((each) => each.properties), [
    { ...values, doc: '{"a":[1]}', id_2: "first" },
    { big: -(2 ** 53) + 1, id_2: "second" },
  ]);
  const [{ id, fields, idProperty }] = (await json({ select: ["on"] })).vector_layers;
  assert.deepEqual([id, fields, idProperty], ["things", { on: "Boolean", id: "String" }, "id"]);
});

test("a collection is a feature for each type, clipped to the buffer, and nothing vanishes", async () => {
  const wavy = Array.from({ length: 2000 }, (_, at) => [at / 10 - 20, at % 2 / 1000]);
  const geometries = [
    point(90, 0),
    point(-90, 0),
    line(...wavy),
    polygon(box(45, 0, 45.001, 0.001)),
  ];
  const { tile } = listed([{ type: "GeometryCollection", geometries }]);
  const { features } = await tile({ z: 1, x: 1, y: 0 });
  assert.deepEqual(features.map(({ id, type, paths }) => [id, type, paths]), [
    [0, 1, [[[2048, 4096]]]],
    [0, 2, [[[-64, 4096], [4094, 4096]]]],
    [0, 3, [box(1024, 4096, 1028, 4100)]],
  ]);
});

test("a clipped polygon is valid, wound as the format asks, and covers what it did", async () => {
  const bay = [[0, 0], [30, 0], [30, 30], [20, 30], [20, 10], [10, 10], [10, 30], [0, 30], [0, 0]];
  const rings = [bay, box(2, 2, 8, 25)];
  const place = fc.integer({ min: 0, max: 29 }).map((degrees) => degrees + 0.5);
  const cases = [place, place, fc.integer({ min: 2, max: 7 }), fc.boolean()];
  await check(
    fc.asyncProperty(...cases, async (x, y, z, isReversed) => {
      const given = rings.map((ring) => isReversed ? ring.toReversed() : ring);
      const { tile, covers } = listed([polygon(...given)]);
      assert.equal(await covers(x, y, z), encloses(rings, [x, y]));
      for (const { paths } of (await tile(tileAt(x, y, z).address)).features) {
        const polygons = [];
        for (const ring of paths) {
          if (areaOf(ring) > 0) polygons.push([]);
          polygons.at(-1).push(ring);
        }
        assert.ok(validArea(polygons), JSON.stringify(polygons));
      }
    }),
    40,
  );
});

test("longitudes from 0 to 360, the antimeridian, a pole and edges that bend", async () => {
  const cases = [
    ["EPSG:4326", box(170, 0, 200, 20), [[175, 9], [-165, 9]], [[0, 9], [-150, 9]]],
    ["EPSG:4326", box(-180, -90, 180, -70), [[0, -80], [179, -84]], [[0, -60]]],
    ["EPSG:32660", box(6e5, 1e6, 14e5, 2e6), [[179, 12], [-177, 12]], [[0, 12], [170, 12]]],
    ["EPSG:3031", box(-2e6, -2e6, 2e6, 2e6), [[45, -66], [179, -80], [-179, -75]], [[0, -69]]],
    ["EPSG:3857", box(-2e7, 0, 2e7, 1e6), [[0, 4], [170, 4]], [[0, 14]]],
  ];
  for (const [crs, ring, inside, outside] of cases) {
    const { covers } = listed([polygon(ring)], { crs });
    for (const z of [0, 3, 20]) {
      for (const place of [...inside, ...outside]) {
        assert.equal(await covers(...place, z), inside.includes(place), `${crs} ${place} ${z}`);
      }
    }
  }
});

/** How many of the 8 by 8 parts of the tile have a feature. */
const partsWith = (features) =>
  new Set(features.map(({ paths: [[[x, y]]] }) => `${x >> 9} ${y >> 9}`)).size;

/** Row by row over the tile 4/8/7, as a file that is sorted by place has them. */
const rows = (side) =>
  Array.from({ length: side * side }, (_, at) => {
    return point(0.1 + at % side * 22 / side, 0.1 + Math.floor(at / side) * 21.5 / side);
  });

test("too many features leave some in every part of the tile, and a lone one", async () => {
  const lone = point(-100, 60);
  const { tile } = listed([...rows(225), lone]);
  const { features, isThinned } = await tile({ z: 4, x: 8, y: 7 });
  assert.ok(isThinned && features.length <= 16_384);
  assert.equal(partsWith(features), 64);
  assert.ok((await tile(WORLD)).features.some(({ id }) => id === 225 * 225));
});

test("too many bytes leave some features in every part of the tile", async () => {
  const items = rows(60).map((geometry, at) => {
    return { geometry, properties: { text: `${at}`.padEnd(3000) } };
  });
  const { tile } = listed(items, { properties: [{ name: "text", type: "string" }] });
  const { features, size, isThinned } = await tile({ z: 4, x: 8, y: 7 });
  assert.ok(isThinned && size > 990_000 && size <= 1_000_000);
  assert.equal(partsWith(features), 64);
  assert.ok(features.every(({ id, properties }) => Number(properties.text) === id));
  const bare = await tile({ z: 4, x: 8, y: 7 }, { select: [] });
  assert.deepEqual([bare.isThinned, bare.features.length], [false, 3600]);
});
