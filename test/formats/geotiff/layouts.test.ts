import assert from "node:assert/strict";
import { closeSync, openSync, writeSync } from "node:fs";
import { test } from "node:test";
import fc from "fast-check";
import { open } from "../../../mod.ts";
import { BlockCache } from "../../../src/grid/block-cache.ts";
import { bytesOf, SAMPLE_ARRAYS } from "../../../src/samples.ts";
import { check } from "../../support/property.ts";
import { scratch } from "../../support/scratch.ts";
import { COMPRESSIONS, lzw } from "../../support/tiff-blocks.ts";
import { countingPool, openTiff } from "../../support/tiff-store.ts";
import { simpleTiff, writeTiff } from "../../support/tiff.ts";

const between = (min, max) => fc.integer({ min, max });

/** Noise with runs in it, so that every codec has something to do. */
function noise(Type, length, seed) {
  const samples = new Type(length);
  const bytes = bytesOf(samples);
  for (let at = 0, state = seed; at < bytes.length; at++) {
    if (at % 97 < 60) state = Math.imul(state, 1664525) + 1013904223;
    bytes[at] = state >>> 24;
  }
  return samples;
}

function crop(samples, stride, { x, y, width, height }) {
  const part = new samples.constructor(width * height);
  for (let row = 0; row < height; row++) {
    const start = (y + row) * stride + x;
    part.set(samples.subarray(start, start + width), row * width);
  }
  return part;
}

const images = fc.record({
  size: fc.oneof(
    { weight: 5, arbitrary: fc.tuple(between(1, 50), between(1, 50)) },
    { weight: 1, arbitrary: fc.tuple(between(300, 700), between(30, 70)) },
  ),
  type: fc.constantFrom(...Object.keys(SAMPLE_ARRAYS)),
  narrowBy: fc.constantFrom(0, 0, 0, 1, 2, 3, 4, 5, 6, 7),
  count: between(1, 4),
  tile: fc.option(fc.tuple(fc.constantFrom(16, 32, 5), fc.constantFrom(16, 48, 3)), {
    nil: undefined,
    freq: 2,
  }),
  rowsPerStrip: between(1, 80),
  planar: fc.boolean(),
  reversedBits: fc.boolean(),
  compression: fc.constantFrom("none", ...Object.keys(COMPRESSIONS)),
  predictor: between(1, 3),
  seed: fc.nat(),
}).map(({ size: [width, height], type, narrowBy, count, predictor, seed, ...layout }) => {
  const Type = SAMPLE_ARRAYS[type];
  const bits = Type.BYTES_PER_ELEMENT * 8 - (type.startsWith("uint") ? narrowBy : 0);
  const narrowed = (value) =>
    typeof value === "bigint" ? value >> BigInt(narrowBy) : value >>> narrowBy;
  const bands = Array.from({ length: count }, (_, band) => noise(Type, width * height, seed + band))
    .map((band) => bits % 8 ? band.map(narrowed) : band);
  const mayPredict = bits % 8 === 0 && !["none", "packbits"].includes(layout.compression);
  const most = type.startsWith("float") ? 3 : 2;
  return {
    ...layout,
    width,
    height,
    bands,
    bits,
    predictor: mayPredict ? Math.min(predictor, most) : 1,
  };
});

test("a window equals that part of the whole, for any layout", () =>
  check(
    fc.asyncProperty(
      images,
      fc.record({ bigEndian: fc.boolean(), bigTiff: fc.boolean() }),
      fc.array(fc.nat(), { minLength: 6, maxLength: 6 }),
      fc.constantFrom(0, 4096, 1 << 24),
      async (image, options, picks, cacheBytes) => {
        const settings = { cache: new BlockCache(cacheBytes), pool: countingPool() };
        const { read } = await openTiff(writeTiff(image, options), settings);
        const [x, y] = [picks[0] % image.width, picks[1] % image.height];
        const width = 1 + picks[2] % (image.width - x);
        const window = { x, y, width, height: 1 + picks[3] % (image.height - y) };
        const bands = picks.slice(4).map((pick) => pick % image.bands.length);

        const part = await read({ window, bands });
        assert.deepEqual(
          part.bands.map(({ data }) => bytesOf(data)),
          bands.map((band) => bytesOf(crop(image.bands[band], image.width, window))),
        );
        const whole = await read();
        assert.deepEqual(whole.bands.map(({ data }) => bytesOf(data)), image.bands.map(bytesOf));
        assert.equal(whole.bands[0].data.constructor, image.bands[0].constructor);
      },
    ),
    100,
  ));

async function readsBack(image, options) {
  const { bands } = await (await openTiff(writeTiff(image, options))).read();
  assert.deepEqual(bands.map(({ data }) => data), image.bands);
}

test("a big-endian file with a predictor and many strips is read in its own byte order", () => {
  const bands = [noise(Uint16Array, 4 * 3000, 1)];
  const image = {
    width: 4,
    height: 3000,
    bands,
    rowsPerStrip: 1,
    compression: "lzw",
    predictor: 2,
  };
  return readsBack(image, { bigEndian: true });
});

test("LZW that fills all 4,096 codes before a clear decodes", async () => {
  const bands = [noise(Uint8Array, 200 * 200, 2)];
  for (const clearAt of [4095, 4096, 4097, 6000, Infinity]) {
    const editBlock = () => lzw(bands[0], { clearAt });
    await readsBack({ width: 200, height: 200, bands, compression: "lzw", editBlock });
  }
});

test("LZW with very long strings decodes, in the old style too", async () => {
  const bands = [new Uint8Array(700 * 700).fill(7)];
  for (const compression of ["lzw", "old-lzw"]) {
    await readsBack({ width: 700, height: 700, bands, compression });
  }
});

test("Float32 with predictor 2 and with predictor 3 are two algorithms", async () => {
  const bands = [Float32Array.from({ length: 96 }, (_, index) => Math.sin(index) * 1e3)];
  const image = { width: 12, height: 8, bands, compression: "deflate" };
  for (const predictor of [2, 3]) await readsBack({ ...image, predictor });
  await assert.rejects(readsBack({ ...image, predictor: 2, tags: { 317: ["short", 3] } }));
});

test("floats of 16 and 24 bits come as float32", async () => {
  const values = [0, -1.5, 65504, 2 ** -24, Infinity, NaN];
  const half = { width: 3, height: 2, bands: [Float16Array.from(values)], compression: "zstd" };
  for (const predictor of [1, 2, 3]) {
    const { read } = await openTiff(writeTiff({ ...half, predictor }, { bigEndian: true }));
    assert.deepEqual((await read()).bands[0].data, Float32Array.from(values));
  }
  const editBlock = () => Uint8Array.of(0, 0, 0x3f, 0, 0x80, 0xc0, 0, 0, 0x7f);
  const tags = { 258: ["short", 24] };
  const file = writeTiff({ width: 3, height: 1, bands: [new Float32Array(3)], editBlock, tags });
  const { bands } = await (await openTiff(file)).read();
  assert.deepEqual(bands[0].data, Float32Array.of(1, -3, Infinity));
});

test("a block of length zero is no-data, else 0", async () => {
  const editBlock = (bytes, index) => index === 1 ? new Uint8Array(0) : bytes;
  const window = { x: 15, y: 0, width: 2, height: 1 };
  for (const [noData, expected] of [[999, 999], [undefined, 0], [-1, 0]]) {
    const { read } = await openTiff(simpleTiff(64, 48, { editBlock, noData }));
    assert.deepEqual([...(await read({ window })).bands[0].data], [15, expected]);
  }
  const bands = [new BigUint64Array(4).fill(1n)];
  const noData = "18446744073709551615";
  const file = writeTiff({ width: 2, height: 2, bands, rowsPerStrip: 1, editBlock, noData });
  const [band] = (await (await openTiff(file)).read()).bands;
  assert.deepEqual([band.noData, ...band.data], [noData, 1n, 1n, 2n ** 64n - 1n, 2n ** 64n - 1n]);
});

test("an only strip needs no byte count", async () => {
  const image = { width: 9, height: 9, bands: [noise(Int16Array, 81, 3)], tags: { 279: null } };
  for (const compression of ["none", "lzw", "deflate"]) await readsBack({ ...image, compression });
});

test("a BigTIFF is read past 4 GiB", async () => {
  using folder = scratch();
  const gap = 5 * 2 ** 30;
  const image = { width: 40, height: 40, bands: [noise(Int32Array, 1600, 4)], tile: [16, 16] };
  const bytes = writeTiff(image, { bigTiff: true, bigEndian: true, gap });
  const file = openSync(folder.write("far.tif", bytes.subarray(0, 16)), "r+");
  writeSync(file, bytes, 16, bytes.length - 16, gap + 16);
  closeSync(file);
  await using grid = await open(folder.path("far.tif"));
  assert.deepEqual((await grid.read()).bands[0].data, image.bands[0]);
});
