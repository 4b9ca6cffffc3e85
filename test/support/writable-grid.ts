/** The properties that every writable format of grids has. */
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { describe, test } from "node:test";
import fc from "fast-check";
import { open } from "../../mod.ts";
import { parseCrs, sameCrs } from "../../src/crs/mod.ts";
import { bytesPerSample, type DataType, SAMPLE_ARRAYS, viewSamples } from "../../src/samples.ts";
import { refuses } from "./errors.ts";
import { check } from "./property.ts";
import { scratch } from "./scratch.ts";

export type WritableGrid = {
  suffix: string;
  /** The types that it holds. By default, all. */
  types?: DataType[];
  /** The numbers of bands that it holds. By default, 1 to 4. */
  bandCounts?: number[];
  /** The transforms that it holds. By default, rotated ones too. */
  transforms?: "square" | "north-up" | "any";
  /** False where it has no no-data value. */
  noData?: boolean;
  /** False where it holds neither NaN nor the infinities. */
  nonFinite?: boolean;
  masks?: boolean;
  /** True where the type is not stored, so that only the values must come back. */
  losesType?: boolean;
  /** For `addResource`. */
  options?: Record<string, unknown>;
  /** The greatest width and height; 40 by default. */
  side?: number;
  /** Of each property; 12 by default. */
  runs?: number;
};

const SYSTEMS = ["EPSG:4326", "EPSG:32632", "EPSG:3035", "EPSG:2263", "EPSG:3031"];

/** What `write` takes. Places are multiples of 1/8, so that no format has to round them. */
export function grids(format: Omit<WritableGrid, "suffix"> = {}) {
  const side = fc.integer({ min: 1, max: format.side ?? 40 });
  return fc.record({
    width: side,
    height: side,
    dataType: fc.constantFrom(...format.types ?? Object.keys(SAMPLE_ARRAYS)),
    count: fc.constantFrom(...format.bandCounts ?? [1, 2, 3, 4]),
    transform: transforms(format.transforms ?? "any"),
    crs: fc.option(fc.constantFrom(...SYSTEMS), { nil: undefined }),
    hasNoData: format.noData === false ? fc.constant(false) : fc.boolean(),
    hasMask: format.masks ? fc.boolean() : fc.constant(false),
    seed: fc.integer({ min: 1 }),
  }).map(({ width, height, dataType, count, transform, crs, hasNoData, hasMask, seed }) => {
    const cells = width * height;
    const noData = dataType.startsWith("u") ? 200 : -99;
    const bands = Array.from({ length: count }, (_, index) => {
      const data = randomSamples(dataType, cells, seed + index, format.nonFinite);
      if (hasNoData) data[seed % cells] = dataType.endsWith("int64") ? BigInt(noData) : noData;
      return { dataType, data, ...hasNoData && { noData } };
    });
    const mask = randomSamples("uint8", cells, seed + count).map((byte) => byte < 80 ? 0 : 255);
    return { grid: { width, height, transform }, crs, bands, ...hasMask && { mask } };
  });
}

function transforms(kind) {
  const eighths = (min, max) => fc.integer({ min, max }).map((count) => count / 8);
  const [place, size] = [eighths(-300, 300), eighths(2, 8)];
  const turn = kind === "any" ? eighths(0, 1) : fc.constant(0);
  return fc.tuple(place, size, turn, place, turn, size).map(([x, width, a, y, b, height]) => {
    return [x, width, a, y, b, kind === "square" ? -width : -height];
  });
}

/** Any bit pattern may come up. */
export function randomSamples(dataType, length, seed = 1, nonFinite = true) {
  const bytes = new Uint8Array(length * bytesPerSample(dataType));
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  for (let i = 0; i < bytes.length; i++) {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    bytes[i] = state >>> 11;
  }
  const samples = viewSamples(dataType, bytes);
  if (nonFinite || !dataType.startsWith("float")) return samples;
  return samples.map((value) => Number.isFinite(value) ? value : 0);
}

/** Makes a file of the pixels. */
export async function writeGrid(path, pixels) {
  await using grid = await open(path, { create: true });
  return await grid.write(pixels);
}

export async function readGrid(path, request = {}) {
  await using grid = await open(path);
  return await grid.read(request);
}

export function assertSameGrid(found, wanted, { losesType = false } = {}) {
  assert.deepEqual([found.grid.width, found.grid.height], [wanted.grid.width, wanted.grid.height]);
  const plain = (transform) => transform?.map((number) => number + 0);
  assert.deepEqual(plain(found.grid.transform), plain(wanted.grid.transform));
  const crs = typeof wanted.crs === "string" ? parseCrs(wanted.crs) : wanted.crs;
  if (crs) assert.ok(found.crs && sameCrs(found.crs, crs), `${found.crs?.name} is not ${crs.name}`);
  else assert.equal(found.crs, undefined);
  assert.equal(found.bands.length, wanted.bands.length);
  for (const [index, { dataType, noData, data }] of wanted.bands.entries()) {
    const band = found.bands[index];
    if (!losesType) assert.equal(band.dataType, dataType);
    assert.equal(band.noData, noData);
    const asStored = dataType === "float32" ? Math.fround : (value) => value;
    const wrong = data.findIndex((value, at) => `${value}` !== `${asStored(band.data[at])}`);
    assert.equal(wrong, -1, `${band.data[wrong]} is not ${data[wrong]}, in cell ${wrong}`);
  }
  assert.deepEqual(found.mask, wanted.mask);
}

export function filesIn(folder) {
  const names = readdirSync(folder.root).toSorted();
  return Object.fromEntries(names.map((name) => [name, readFileSync(folder.path(name))]));
}

export function describeWritableGrid(format: WritableGrid) {
  const { suffix, options, runs = 6 } = format;
  const [first, second] = [`first.${suffix}`, `second.${suffix}`];

  describe(`.${suffix} as a writable grid`, () => {
    test("gives back what write and addResource stored, and is removed whole", () =>
      check(
        fc.asyncProperty(grids(format), async (pixels) => {
          using folder = scratch();
          await writeGrid(folder.path(first), pixels);
          assertSameGrid(await readGrid(folder.path(first)), pixels, format);

          await using parent = await open(folder.root, { mode: "write" });
          const source = await parent.find(first);
          const copy = await parent.addResource({ source, name: second, options });
          assertSameGrid(await copy.read(), pixels, format);

          await parent.removeResource(first);
          assertSameGrid(await readGrid(folder.path(second)), pixels, format);
          await parent.removeResource(second);
          assert.deepEqual(readdirSync(folder.root), []);
        }),
        runs,
      ));

    test("keeps nothing of a grid that it replaces", () =>
      check(
        fc.asyncProperty(grids(format), grids(format), async (old, fresh) => {
          using folder = scratch();
          await using grid = await open(folder.path(first), { create: true });
          const before = await grid.write(old);
          const after = await grid.write({ ...fresh, replace: true });
          assert.notEqual(after.version, before.version);
          assertSameGrid(await grid.read(), fresh, format);

          const files = filesIn(folder);
          await refuses(grid.write(fresh, { ifVersion: before.version }), "VERSION_CONFLICT");
          assert.deepEqual(filesIn(folder), files);
        }),
        runs,
      ));

    test("updates one row and keeps the others", () =>
      check(
        fc.asyncProperty(grids(format), fc.nat(), async (pixels, choice) => {
          using folder = scratch();
          await using grid = await open(folder.path(first), { create: true });
          await grid.write(pixels);
          const { width, height } = pixels.grid;
          const y = choice % height;
          const row = await grid.read({ window: { x: 0, y, width, height: 1 } });
          for (const { data } of row.bands) data.reverse();
          await grid.write(row);

          const bands = pixels.bands.map((band) => ({ ...band, data: band.data.slice() }));
          for (const { data } of bands) data.subarray(y * width, (y + 1) * width).reverse();
          assertSameGrid(await grid.read(), { ...pixels, bands }, format);
        }),
        runs,
      ));
  });
}
