import assert from "node:assert/strict";
import { test } from "node:test";
import { computedGrid } from "../support/computed-grid.ts";
import { tileAt, tilesOf } from "./support.ts";

const CLEAR = [0, 0, 0, 0];
const WORLD = { z: 0, x: 0, y: 0 };
const gray = (level) => [level, level, level, 255];

/** Ten by ten cells of a degree, north-east of 0, 0. `color` is that of a column. */
function square(bands, more = {}) {
  const transform = [0, 1, 0, 10, 0, -1];
  const { grid, requests } = computedGrid(10, 10, bands, { transform, crs: "EPSG:4326", ...more });
  const tiles = tilesOf(grid);
  return {
    ...tiles,
    requests,
    color: (column, options) => tiles.colorAt(column + 0.5, 5, 4, options),
  };
}

test("rescale is in the band's unit, and what is missing is transparent", async () => {
  const { color, json } = square(
    [{ dataType: "int16", scale: 0.5, offset: 100, unit: "K", noData: 3, at: (x) => x }],
    { isValid: (x) => x !== 4 },
  );
  const options = { rescale: [[100.5, 103]] };
  const expected = [gray(0), gray(0), gray(51), CLEAR, CLEAR, gray(204), gray(255), gray(255)];
  for (const [x, want] of expected.entries()) assert.deepEqual(await color(x, options), want);
  assert.deepEqual(await color(12), CLEAR);
  assert.deepEqual((await json()).legend.bands, [
    { index: 0, name: "b0", unit: "K", range: [100, 104.5] },
  ]);
  for (const band of [{ at: (x) => x || NaN }, { dataType: "int64", noData: 0, at: BigInt }]) {
    const other = square([band]);
    assert.deepEqual([await other.color(0), await other.color(9)], [CLEAR, gray(255)]);
  }
});

test("the default range ignores outliers, is sampled once, and is what the legend shows", async () => {
  const at = (x, y) => y === 0 && x < 2 ? (x - 0.5) * 1e30 : x;
  const { color, json, requests, image } = square([{ at }]);
  const options = { colormap: "viridis_r" };
  const [{ legend }] = await Promise.all([json(options), image({ z: 4, x: 0, y: 0 }, options)]);
  assert.equal(requests.length, 1);
  assert.deepEqual(legend.stops[0], { value: 0, color: "#fde725" });
  assert.deepEqual(legend.stops.at(-1), { value: 9, color: "#440154" });
  assert.deepEqual(await color(9, options), [0x44, 0x01, 0x54, 255]);
  assert.deepEqual(await square([{ at: () => 7 }]).color(1), gray(128));
});

test("bytes are untouched, in the order of their roles and under their alpha", async () => {
  const band = (colorRole, at) => ({ dataType: "uint8", noData: 0, colorRole, at });
  const { color } = square([
    band("blue", () => 0),
    band("green", (x) => 10 * x),
    band("red", (x) => x && 200),
    band("alpha", (x) => x === 2 ? 128 : 255),
  ]);
  assert.deepEqual(await color(0), CLEAR);
  assert.deepEqual(await color(1), [200, 10, 0, 255]);
  assert.deepEqual(await color(2, { bands: [1] }), [20, 20, 20, 128]);
  const rescale = [[0, 10], [0, 1000], [0, 50]];
  assert.deepEqual(await color(1, { bands: [1, 2, 1], rescale }), [255, 51, 51, 255]);
  assert.deepEqual(await square([band("gray", (x) => 1 + x % 2)]).color(1), gray(255));
});

test("palettes and categories are never blended", async () => {
  const palette = [[255, 0, 0, 255], [9, 9, 9, 255], [0, 0, 255, 100]];
  const at = (x) => x < 5 ? 0 : 2;
  const painted = square([{ dataType: "uint8", palette, at }]);
  const { data } = await painted.image(tileAt(5, 5, 8).address, { resampling: "bilinear" });
  assert.deepEqual(new Set(data), new Set([0, 255, 100]));
  assert.deepEqual((await painted.json()).legend.classes, [
    { value: 0, color: "#ff0000" },
    { value: 2, color: "#0000ff64" },
  ]);
  const categories = [{ value: 0, name: "sea" }, { value: 2, name: "land" }];
  const named = square([{ dataType: "int32", categories, at }]);
  const land = { value: 2, name: "land", color: "#f28e2c" };
  assert.deepEqual((await named.json()).legend.classes[1], land);
  assert.deepEqual(await named.color(7), [0xf2, 0x8e, 0x2c, 255]);
  const quantity = square([{ dataType: "int32", categories, at: (x) => x }]);
  assert.equal((await quantity.json()).legend.type, "ramp");
});

test("longitudes from 0 to 360, the antimeridian and a pole", async () => {
  const options = { rescale: [[0, 255]] };
  const degrees = (width, transform) =>
    tilesOf(computedGrid(width, 90, [{ at: (x) => x }], { transform, crs: "EPSG:4326" }).grid);
  const global = degrees(180, [0, 2, 0, 90, 0, -2]);
  assert.deepEqual(await global.colorAt(-89, 10, 2, options), gray(135));
  assert.equal((await global.image(WORLD)).shown, 256 * 256);

  const pacific = degrees(20, [170, 1, 0, 45, 0, -1]);
  for (const z of [1, 5]) {
    assert.deepEqual(await pacific.colorAt(175.5, 10, z, options), gray(5));
    assert.deepEqual(await pacific.colorAt(-174.5, 10, z, options), gray(15));
  }
  const { bounds, bbox, center } = await pacific.json();
  assert.deepEqual([bounds, bbox], [[-180, -45, 180, 45], [170, -45, -170, 45]]);
  assert.equal(Math.abs(center[0]), 180);

  const place = { transform: [-3e6, 6e4, 0, 3e6, 0, -6e4], crs: "EPSG:3031" };
  const polar = tilesOf(computedGrid(100, 100, [{ at: () => 9 }], place).grid);
  const { at } = await polar.image(WORLD, options);
  for (const east of [0, 0.3, 0.999]) {
    assert.deepEqual([at([east, 0.9]), at([east, 0.5])], [gray(9), CLEAR]);
  }
});

test("a tile reads an overview, nothing outside the grid, and little of a huge grid", async () => {
  const side = 200_000;
  const transform = [0, 1e-4, 0, 20, 0, -1e-4];
  const options = { rescale: [[0, side]] };
  const cellsIn = (requests) =>
    requests.reduce((sum, { window }) => sum + window.width * window.height, 0);
  const huge = (more) => {
    const bands = [{ at: (_, y) => y }];
    const { grid, requests } = computedGrid(side, side, bands, {
      transform,
      crs: "EPSG:4326",
      ...more,
    });
    return { ...tilesOf(grid), requests };
  };

  const reduced = huge({ overviews: [{ width: 2000, height: 2000 }, { width: 400, height: 400 }] });
  assert.equal((await reduced.image({ z: 4, x: 2, y: 7 }, options)).shown, 0);
  assert.equal(reduced.requests.length, 0);
  assert.equal((await reduced.image({ z: 4, x: 8, y: 7 }, options)).isThinned, false);
  assert.deepEqual(reduced.requests.map(({ level }) => level), [2]);

  const bare = huge({ block: { width: 256, height: 256 } });
  const { address, within } = tileAt(10, 5, 4);
  const { isThinned, at } = await bare.image(address, options);
  assert.ok(isThinned && Math.abs(at(within)[0] - 191) < 12, `${at(within)}`);
  assert.ok(bare.requests.length <= 512 && cellsIn(bare.requests) <= 512 * 256 * 256);
});

test("what cannot be drawn is refused with its remedy", async () => {
  const bands = [{ at: () => 1 }, { at: () => 2 }];
  await assert.rejects(square(bands, { crs: undefined }).json(), /has no CRS.*option crs/);
  await assert.rejects(square(bands, { transform: undefined }).json(), /not georeferenced/);
  for (
    const [options, message] of [
      [{ bands: [0, 1] }, /2 bands of computed make no picture/],
      [{ bands: [2] }, /has no band 2/],
      [{ bands: [0, 1, 0], colormap: "gray" }, /colours one band/],
      [{ rescale: [[0, 1], [0, 2]] }, /has 2 ranges/],
      [{ colormap: "constructor" }, /no colormap "constructor".*viridis/],
      [{ slice: { time: 0 } }, /no dimension "time"/],
      [{ filter: "a = 1" }, /is a grid.*not filter/],
    ]
  ) await assert.rejects(square(bands).image(WORLD, options), message);
});
