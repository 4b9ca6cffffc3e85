import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync, statSync } from "node:fs";
import { test } from "node:test";
import fc from "fast-check";
import { open } from "../../../mod.ts";
import { refuses } from "../../support/errors.ts";
import { gdalTest, run } from "../../support/gdal.ts";
import { check } from "../../support/property.ts";
import { describeWritableFormat } from "../../support/writable-format.ts";
import { collection, feature, opened, point, read } from "./support.ts";

const TYPES = ["string", "integer", "number", "boolean", "date", "datetime", "json", "binary"];

for (const suffix of ["geojson", "geojsons"]) {
  describeWritableFormat({
    suffix,
    geometries: [["Point"], ["Point", "LineString", "MultiPolygon", "GeometryCollection"]],
    nullGeometry: true,
    heights: true,
    keepsIds: true,
    properties: Object.fromEntries(TYPES.map((type) => [`a_${type}`, type])),
    runs: 4,
  });
}

/** Asserts that a second reader finds what the writer shows. */
async function assertReopens(file) {
  const again = await read(readFileSync(file.path), { name: file.path.split("/").pop() });
  const { type, crs } = await file.set.describe();
  assert.deepEqual([again.type, again.crs, again.features], [type, crs, await file.all()]);
}

test("a change leaves every other byte as it was", async () => {
  const before = `{ "type": "FeatureCollection", "mine": 1.0E2, "features": [
{ "type": "Feature", "own": [1.10], "properties": { "a": 1.50, "b": "\\u00e9", "c": 1 }, "geometry": { "type": "Point", "coordinates": [ 7.10, 46.0 ], "x": 0 } }, // first
{"type":"Feature","properties":{"a":2.50},"geometry":null}
] }`;
  await using file = await opened(before);
  await file.set.replaceIf("id = 0", { set: { a: 1.5, c: 2 } });
  await file.set.replaceIf("id = 1", { set: { b: "new" } });
  const after = before.replace('"c": 1', '"c": 2').replace("2.50", '2.50,"b":"new"');
  assert.equal(file.text(), after);
  await file.set.replaceIf("id = 0", { set: { geometry: point(8, 47) } });
  assert.equal(file.text(), after.replace("[ 7.10, 46.0 ]", "[ 8, 47 ]"));
  await file.set.removeIf("id = 1");
  assert.match(file.text(), /"x": 0 } } ?\/\/ first\n/);
});

test("edits follow the indentation and the line ends", async () => {
  const [a, b, c] = [1, 2, 3].map((id) => feature({ n: id, deep: { list: ["x"] } }, { id }));
  for (const [gap, lineEnd] of [[2, "\n"], ["\t", "\r\n"], [0, ""]]) {
    const spelled = (...features) =>
      JSON.stringify({ type: "FeatureCollection", features }, null, gap).replaceAll("\n", lineEnd);
    await using file = await opened(spelled(a));
    await file.set.add([b]);
    await file.set.add([c]);
    assert.equal(file.text(), spelled(a, b, c));
    await file.set.replaceIf("id = 2", { set: { geometry: point(1, 2), deep: { k: [1] } } });
    const changed = feature({ n: 2, deep: { k: [1] } }, { id: 2, geometry: point(1, 2) });
    await file.set.removeIf("id <> 2");
    assert.equal(file.text(), spelled(changed));
  }
});

test("every bbox stays true", async () => {
  const boxed = (id, ...at) => feature({}, { id, bbox: [...at, ...at], geometry: point(...at) });
  await using file = await opened(
    collection([boxed(1, 1.25, 1), boxed(2, 5, 5)], { bbox: [1.25, 1, 5, 5] }),
  );
  const parsed = () => JSON.parse(file.text());
  await file.set.add([{ geometry: point(0, 9) }]);
  assert.deepEqual(parsed().bbox, [0, 1, 5, 9]);
  await file.set.add([{ geometry: point(-100.125, 2) }]);
  assert.deepEqual(parsed().bbox, [-100.125, 1, 5, 9]);
  await file.set.removeIf("id > 2");
  await file.set.replaceIf("id = 2", { set: { geometry: point(3, 4) } });
  assert.deepEqual([parsed().bbox, parsed().features[1].bbox], [[1.25, 1, 3, 4], [3, 4, 3, 4]]);
  await file.set.removeIf(true);
  assert.equal(parsed().bbox, undefined);
});

test("an add is made in place", async () => {
  const many = Array.from({ length: 15_000 }, (_, id) => feature({ id2: id }, { id }));
  await using file = await opened(collection(many, { bbox: [7.25, 46, 7.25, 46] }));
  const { ino } = statSync(file.path);
  await file.set.add([{ geometry: point(8, 47), properties: { id2: 1 } }]);
  assert.equal(statSync(file.path).ino, ino);
  assert.equal(JSON.parse(file.text()).features.length, 15_001);
});

test("a legacy encoding stays, and escapes hold the rest", async () => {
  await using file = await opened(Buffer.from(collection([feature({ v: "Hörnli" })]), "latin1"));
  await file.set.add([feature({ v: "山😀" })]);
  const values = JSON.parse(file.text("latin1")).features.map(({ properties }) => properties.v);
  assert.deepEqual(values, ["Hörnli", "山😀"]);
});

test("numbers come back exactly", async () => {
  await using file = await opened(collection([feature({ i: 1, n: 0.5, j: [] })]));
  const rows = [
    { i: "-9223372036854775808", n: 2 ** 62, j: [2 ** 62] },
    { i: 0, n: "-Infinity", j: "9007199254740993" },
  ];
  await file.set.add(rows.map((properties) => ({ properties })));
  assert.deepEqual((await file.all()).slice(1).map(({ properties }) => properties), rows);
  assert.equal(JSON.parse(file.text()).features[2].properties.n, -Infinity);
});

test("ids are of one type", async () => {
  await using numbered = await opened(collection([feature({}, { id: 4 })]));
  await refuses(numbered.set.add([{ id: "a" }]), "ILLEGAL_FEATURE_TYPE", /whole numbers/);
  await refuses(numbered.set.add([{ id: 4 }]), "DUPLICATE_ID");
  await using plain = await opened(collection([feature({})]));
  await plain.set.add([{ id: "a" }]);
  assert.deepEqual((await plain.all()).map(({ id }) => id), ["0", "a"]);
});

test("a type is declared only where the values would not give it", async () => {
  await using file = await opened(collection([]));
  await file.set.add([feature({ code: "A", size: 2 })]);
  assert.equal(JSON.parse(file.text()).geosilo, undefined);
  await file.set.replaceIf(true, { set: { code: "2024-05-31" } });
  assert.equal(JSON.parse(file.text()).geosilo.version, 1);
  assert.deepEqual((await read(file.text())).types, { code: "string", size: "number" });
  const edited = await read(file.text().replace("2.0", '"big"'));
  assert.equal(edited.types.size, "string");
  assert.match(edited.warnings, /"size".*declared as number/);
  await refuses(opened(file.text().replace('"version":1', '"version":2')), "READ_ONLY", /later/);
});

test("updateType renames, converts and drops, and keeps other spellings", async () => {
  const properties = '"properties":{"a":"12","b":1.50,"c":true}';
  await using file = await opened(`{"type":"Feature",${properties},"geometry":null}`);
  const wanted = [{ name: "b", type: "integer", from: "a" }, {
    name: "a",
    type: "number",
    from: "b",
  }];
  await file.set.updateType({ properties: wanted }, { drop: true });
  assert.equal(file.text(), '{"type":"Feature","properties":{"b":12,"a":1.50},"geometry":null}');
});

const ROWS = [{ s: "a", n: 1.5 }, { n: 2, d: "2024-05-31" }, { s: "2024-01-01", j: [1] }];
const LINES = ROWS.map((row) => JSON.stringify(feature(row)));
const LAYOUTS = [
  ["a.json", collection(ROWS.map((row, id) => feature(row, { id: [1, "b"][id] })))],
  ["a.json", collection(ROWS.map((row) => feature(row, { id: 1, crs: "EPSG:2056" })))],
  ["a.json", `{"features":[ // x\n${LINES.join(" /*,*/ ,\n")},],"type":"FeatureCollection",}`],
  ["a.json", Buffer.from(`\ufeff${collection(ROWS.map((row) => feature(row)))}`, "utf16le")],
  ["a.json", `[${LINES.join(", ")}]`],
  ["a.json", JSON.stringify(feature(ROWS[0], { crs: "EPSG:2056" }), null, 2)],
  ["a.json", '{"type":"Point","coordinates":[1,2],"bbox":[1,2,1,2],"id":5,"crs":"EPSG:2056"}'],
  [
    "a.json",
    '{"type":"FeatureCollection","features":null,"geosilo":{"version":1,"properties":[]}}',
  ],
  ["a.json", `\x1e${LINES.join("\n\x1e")}\n`],
  ["a.geojsonl", LINES.join("\r\n")],
  ["a.geojsonl", `${JSON.stringify(point(1, 2))}\n${LINES[0]}\n${JSON.stringify(point(3, 4))}\n`],
];

test("in any layout, no write changes the type or the CRS", async () => {
  const step = fc.tuple(fc.constantFrom("add", "remove", "clear", "set", "retype"), fc.nat(3));
  const steps = fc.array(step, { minLength: 3, maxLength: 7 });
  const samples = { string: "2020-02-02", number: 3, integer: 3, date: "2021-01-01", json: "x" };
  const property = fc.asyncProperty(fc.constantFrom(...LAYOUTS), steps, async (layout, steps) => {
    await using file = await opened(layout[1], { name: layout[0] });
    const { set } = file;
    let { type } = set;
    for (const [index, [action, pick]] of steps.entries()) {
      let model = await file.all();
      const hit = model[pick % model.length];
      const filter = hit ? { op: "=", args: [{ property: type.id }, hit.id] } : false;
      const values = Object.fromEntries(type.properties.map(({ name, type }) => {
        return [name, pick % 2 ? null : samples[type]];
      }));
      const geometry = pick > 1 ? null : point(pick, 1);
      if (action === "add") {
        await set.add([{ geometry, properties: values }]);
        model.push({ geometry, properties: values });
      } else if (action === "set") {
        await set.replaceIf(filter, (old) => ({ ...old, geometry, properties: values }));
        if (hit) Object.assign(hit, { geometry, properties: values });
      } else if (action === "retype") {
        const added = { name: `p${index}`, type: "integer", nullable: true };
        type = { ...type, properties: [...type.properties, added] };
        await set.updateType({ properties: type.properties });
        for (const { properties } of model) properties[added.name] = null;
      } else {
        await set.removeIf(action === "clear" || filter);
        model = model.filter((one) => action !== "clear" && one !== hit);
      }
      const content = ({ geometry, properties }) => [geometry, properties];
      assert.deepEqual((await file.all()).map(content), model.map(content));
      const now = await set.describe();
      assert.deepEqual([now.type, now.crs], [type, set.crs]);
      await assertReopens(file);
    }
  });
  await check(property, 20);
});

gdalTest("GDAL reads collections and sequences, with their types and places", async () => {
  const rows = [{ name: "Hörnli", beds: 130, size: 2, day: "2024-05-31", none: null }];
  const geometry = point(2600000, 1200000);
  const source = collection(rows.map((row) => feature(row, { geometry })), { crs: "EPSG:2056" });
  await using file = await opened(source.replace('"size":2', '"size":2.0'));
  const wanted = file.set.type.properties.with(4, { name: "none", type: "integer" });
  await file.set.updateType({ properties: wanted });
  await using folder = await open(file.folder.root, { mode: "write" });
  for (
    const [name, place] of [
      ["b.geojson", /ID\["EPSG",2056\][^]*POINT \(2600000 1200000\)/],
      ["b.geojsonl", /GeoJSONSeq[^]*POINT \(7\.438\d+ 46\.951\d+\)/],
      ["b.geojsons", /GeoJSONSeq[^]*POINT \(7\.438\d+ 46\.951\d+\)/],
    ]
  ) {
    await using copy = await folder.addResource({ source: file.set, name });
    assert.deepEqual(copy.type.properties, (await file.set.describe()).type.properties);
    assert.match(copy.warnings.join(), /WGS 84/);
    await copy.add([{ properties: { name: "Added" } }]);
    const info = run("ogrinfo", "-ro", "-al", file.folder.path(name));
    assert.match(info, place);
    assert.match(info, /name \(String\) = Hörnli\s+beds \(Integer\) = 130\s+size \(Real\) = 2/);
    assert.match(info, /day \(Date\) = 2024\/05\/31[^]*name \(String\) = Added/);
  }
});
