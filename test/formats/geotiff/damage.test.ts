import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { deflateSync, zstdCompressSync } from "node:zlib";
import fc from "fast-check";
import { open } from "../../../mod.ts";
import { refuses } from "../../support/errors.ts";
import { gdalTest } from "../../support/gdal.ts";
import { check } from "../../support/property.ts";
import { scratch } from "../../support/scratch.ts";
import { COMPRESSIONS } from "../../support/tiff-blocks.ts";
import { writeWithGdal } from "../../support/tiff-gdal.ts";
import { countingPool, openTiff } from "../../support/tiff-store.ts";
import { simpleTiff, writeTiff } from "../../support/tiff.ts";

const REASONS = ["CORRUPT_DATA", "UNSUPPORTED_STORAGE", "LIMIT_EXCEEDED"];

function survivesMutation(files, runs) {
  const place = fc.nat();
  const edits = fc.array(fc.tuple(place, fc.nat(255), fc.boolean()), {
    minLength: 1,
    maxLength: 5,
  });
  const cut = fc.option(place, { freq: 2 });
  const property = fc.asyncProperty(fc.nat(files.length - 1), edits, cut, async (i, edits, cut) => {
    let bytes = Uint8Array.from(files[i]);
    for (const [at, value, isNearEnd] of edits) {
      bytes[isNearEnd ? bytes.length - 1 - at % 400 : at % bytes.length] = value;
    }
    if (cut !== null && cut % 4 === 0) bytes = bytes.subarray(0, (cut >> 2) % bytes.length);
    try {
      const { read, grid } = await openTiff(bytes);
      await grid.documentation();
      await read({ window: { x: 0, y: 0, width: 100, height: 100 }, bands: [0] });
      await read({ size: [7, 5], values: "converted" });
    } catch (error) {
      assert.ok(REASONS.includes(error.reason), error.stack);
      assert.match(error.message, /test\.tif/);
    }
  });
  return check(property, runs);
}

test("a mutated file ends in a result or in an error that names it", () => {
  const files = Object.keys(COMPRESSIONS).flatMap((compression, index) => {
    const image = { width: 20, height: 20, bands: [new Uint16Array(400).map((_, at) => at)] };
    const tags = { 42112: '<GDALMetadata><Item sample="0" role="scale">2</Item></GDALMetadata>' };
    const half = { width: 10, height: 10, compression };
    return [
      simpleTiff(20, 20, { compression, predictor: 2, noData: 3, tags }),
      writeTiff([
        { ...image, compression, rowsPerStrip: 7 },
        { ...half, bands: [new Uint16Array(100)], subfileType: 1 },
        { ...half, bands: [new Uint8Array(100)], bits: 1, subfileType: 5 },
      ], { bigTiff: index % 2 === 0, bigEndian: index % 3 === 0 }),
    ];
  });
  return survivesMutation(files, 800);
});

gdalTest("so does a mutated file of JPEG, WebP or LERC", () => {
  using folder = scratch();
  const recipes = ["JPEG", "WEBP", "LERC", "LERC_ZSTD"]
    .map((codec) => ({ type: "u1", bands: 3, options: `COMPRESS=${codec} BLOCKYSIZE=48` }));
  return survivesMutation(
    writeWithGdal(folder, recipes).map(({ path }) => readFileSync(path)),
    100,
  );
});

test("a file that is cut short anywhere is never read as if it were whole", async () => {
  const bytes = simpleTiff(20, 20);
  // The last four bytes only say that no image follows.
  for (let length = 4; length < bytes.length - 4; length += 7) {
    await refuses(async () => (await openTiff(bytes.subarray(0, length))).read(), "CORRUPT_DATA");
  }
});

test("a small block that inflates far past its declared size is refused", async () => {
  const zeros = new Uint8Array(32 << 20);
  const bombs = { deflate: deflateSync(zeros), zstd: zstdCompressSync(zeros) };
  for (const [compression, bomb] of Object.entries(bombs)) {
    const { read } = await openTiff(simpleTiff(16, 16, { compression, editBlock: () => bomb }));
    await refuses(read(), "CORRUPT_DATA", /test\.tif.*more than the 512 bytes/);
  }
});

test("a damaged block is named, and its neighbours still read", async () => {
  const editBlock = (bytes, index) => index === 5 ? bytes.subarray(0, 40) : bytes;
  const bytes = simpleTiff(512, 512, { tile: [128, 128], editBlock });
  const { read } = await openTiff(bytes, { pool: countingPool() });
  const [, beside] = await Promise.all([
    refuses(read(), "CORRUPT_DATA", /column 128, row 128 of test\.tif/),
    read({ window: { x: 0, y: 128, width: 1, height: 1 } }),
  ]);
  assert.deepEqual([...beside.bands[0].data], [0]);
});

test("a block with too few samples is refused, whatever its codec", async () => {
  for (const compression of Object.keys(COMPRESSIONS)) {
    const editBlock = (bytes) => bytes.subarray(0, bytes.length >> 1);
    for (const layout of [{}, { tile: undefined, rowsPerStrip: 8 }]) {
      const { read } = await openTiff(simpleTiff(32, 32, { ...layout, compression, editBlock }));
      await refuses(read(), "CORRUPT_DATA");
    }
  }
});

test("directories that run in a circle are read once", async () => {
  const bytes = simpleTiff();
  bytes.set(bytes.subarray(4, 8), bytes.length - 4);
  const { store } = await openTiff(bytes);
  assert.equal(store.root.kind, "grid");
  assert.match(store.root.warnings.join(), /circle/);
});

test("sizes that a file only claims are refused before memory is spent", async () => {
  const huge = ["long", 2 ** 30];
  await refuses(openTiff(simpleTiff(16, 16, { tags: { 322: huge, 323: huge } })), "LIMIT_EXCEEDED");
  const tags = { 256: huge, 257: huge };
  await refuses(openTiff(simpleTiff(16, 16, { tags })), "CORRUPT_DATA", /lists 1 of its/);

  const bytes = writeTiff({ width: 1, height: 1, bands: [Uint8Array.of(1)] }, { bigTiff: true });
  const view = new DataView(bytes.buffer);
  const directory = view.getUint32(8, true);
  view.setBigUint64(directory + 8 + 20 + 4, 2n ** 40n, true);
  await refuses(openTiff(bytes), "CORRUPT_DATA", /ImageWidth/);
  view.setBigUint64(directory, 2n ** 40n, true);
  await refuses(openTiff(bytes), "CORRUPT_DATA", /claims 1099511627776 entries/);
});

test("what is not read is refused by name", async () => {
  const cases = [
    [{ 259: ["short", 6] }, /old-style JPEG/],
    [{ 259: ["short", 12345] }, /unknown compression \(code 12345\)/],
    [{ 339: ["short", 6] }, /complex numbers/],
    [{ 317: ["short", 3] }, /predictor 3 on uint16/],
    [{ 259: ["short", 7], 258: ["short", 12] }, /JPEG with 1 samples of 12 bits/],
    [{ 277: ["short", 3], 258: ["short", 5, 6, 5] }, /differ in BitsPerSample/],
    [{ 277: ["short", 3], 262: ["short", 6] }, /subsampled YCbCr/],
  ];
  for (const [tags, message] of cases) {
    await refuses(open(simpleTiff(16, 16, { tags })), "UNSUPPORTED_STORAGE", message);
  }
});

test("a file that appears after a failed open opens", async () => {
  using folder = scratch();
  await refuses(open(folder.path("late.tif")), "NOT_FOUND");
  await using grid = await open(folder.write("late.tif", simpleTiff()));
  assert.equal((await grid.read()).grid.width, 64);
});
