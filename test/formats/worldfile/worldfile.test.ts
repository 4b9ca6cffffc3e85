import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { existsSync, readFileSync } from "node:fs";
import { describe, test } from "node:test";
import { crc32, deflateSync } from "node:zlib";
import fc from "fast-check";
import sharp from "sharp";
import { open } from "../../../mod.ts";
import { worldfile } from "../../../src/formats/worldfile/provider.ts";
import { BlockCache } from "../../../src/grid/block-cache.ts";
import { mutationsOf } from "../../support/binary-format.ts";
import { refuses } from "../../support/errors.ts";
import { gdalTest } from "../../support/gdal.ts";
import { check } from "../../support/property.ts";
import { scratch } from "../../support/scratch.ts";
import {
  assertGdalAgrees,
  gridsByGdal,
  openCountedGrid,
  readFiles,
  readsOrRefuses,
  textsIn,
} from "../../support/simple-grids.ts";
import {
  describeWritableGrid,
  randomSamples,
  readGrid,
  writeGrid,
} from "../../support/writable-grid.ts";

/** `rows` are as stored: each starts with its filter. */
function png({ width, height = 1, bits = 8, colorType = 0 }, rows, chunks = {}) {
  const header = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, bits, colorType, 0, 0, 0]);
  header.writeUInt32BE(width);
  header.writeUInt32BE(height, 4);
  const all = { IHDR: header, ...chunks, IDAT: deflateSync(Buffer.from(rows)), IEND: [] };
  const pieces = Object.entries(all).map(([type, content]) => {
    const bytes = Buffer.concat([
      Buffer.from(`....${type}`),
      Buffer.from(content),
      Buffer.alloc(4),
    ]);
    bytes.writeUInt32BE(bytes.length - 12);
    bytes.writeUInt32BE(crc32(bytes.subarray(4, -4)), bytes.length - 4);
    return bytes;
  });
  return Buffer.concat([Buffer.from("\x89PNG\r\n\x1a\n", "latin1"), ...pieces]);
}

function noise(width, height, channels) {
  const bytes = randomSamples("uint8", width * height * channels);
  const image = sharp(bytes, { raw: { width, height, channels } });
  const bands = Array.from({ length: channels }, (_, band) => {
    return [...bytes.filter((_, at) => at % channels === band)];
  });
  return { image: channels < 3 ? image.toColourspace("b-w") : image, bands };
}

const GRAY = png({ width: 2 }, [0, 1, 2]);

describe("reading a World file image", () => {
  test("finds its world file under each name, and takes that as a cell's centre", async () => {
    for (const name of ["a.pgw", "A.PNGW", "a.Wld"]) {
      const { grid } = await readFiles({
        "a.png": GRAY,
        [name]: "2\r\n0,5\r\n1\r\n-2\r\n11.5\r\n19.25",
      });
      assert.deepEqual(grid.transform, [10, 2, 1, 20, 0.5, -2]);
    }
    const { grid, warnings } = await readFiles({ "a.png": GRAY });
    assert.equal(grid.transform, undefined);
    assert.match(warnings.join(), /no world file, such as a\.pgw/);
  });

  test("gives small samples, indexes and 16 bits as they are stored", async () => {
    const valuesOf = async (...given) => (await readFiles({ "a.png": png(...given) })).values;
    assert.deepEqual(await valuesOf({ width: 3, bits: 1 }, [0, 0b10100000]), [[1, 0, 1]]);
    assert.deepEqual(await valuesOf({ width: 3, bits: 4 }, [0, 0x3f, 0x90]), [[3, 15, 9]]);
    assert.deepEqual(await valuesOf({ width: 1, bits: 16, colorType: 4 }, [0, 1, 2, 3, 4]), [
      [258],
      [772],
    ]);

    const chunks = { PLTE: [1, 2, 3, 4, 5, 6, 7, 8, 9], tRNS: [128, 0] };
    const { band } = await readFiles({
      "a.png": png({ width: 3, bits: 2, colorType: 3 }, [0, 0b10000100], chunks),
    });
    assert.deepEqual([[...band.data], band.noData], [[2, 0, 1], 1]);
    assert.deepEqual(band.palette, [[1, 2, 3, 128], [4, 5, 6, 0], [7, 8, 9, 255]]);
  });

  test("takes a transparent colour as no-data, and texts as documentation", async () => {
    const chunks = {
      tRNS: [0, 1, 0, 2, 0, 3],
      tEXt: "Title\0Lakes",
      iTXt: "Author\0\0\0de\0Autor\0Seenförderung",
      zTXt: Buffer.concat([Buffer.from("Comment\0\0"), deflateSync("Seen from above")]),
    };
    const { bands, metadata } = await readFiles({
      "a.png": png({ width: 1, colorType: 2 }, [0, 4, 5, 6], chunks),
    });
    assert.deepEqual(bands.map(({ noData }) => noData), [1, 2, 3]);
    assert.deepEqual(metadata.native.texts, {
      Title: "Lakes",
      Author: "Seenförderung",
      Comment: "Seen from above",
    });
    assert.equal(metadata.iso.identificationInfo[0].citation.title, "Lakes");
  });

  test("undoes libpng's filters and interlacing at any size", () => {
    const side = fc.integer({ min: 1, max: 20 });
    const channels = fc.constantFrom(1, 2, 3, 4);
    return check(
      fc.asyncProperty(
        side,
        side,
        channels,
        fc.boolean(),
        async (width, height, count, progressive) => {
          const { image, bands } = noise(width, height, count);
          const bytes = await image.png({ progressive, adaptiveFiltering: true }).toBuffer();
          assert.deepEqual((await readFiles({ "a.png": bytes })).values, bands);
        },
      ),
      40,
    );
  });

  test("gives an interlaced PNG of 16 bits as the plain one, which GDAL 3.6 does not", async () => {
    const [plain, interlaced] = await Promise.all([false, true].map(async (progressive) => {
      const image = noise(11, 9, 3).image.toColourspace("rgb16").png({ progressive });
      return (await readFiles({ "a.png": await image.toBuffer() })).values;
    }));
    assert.deepEqual(interlaced, plain);
  });

  test("gives a GIF's indexes, which its palette turns into libvips's colours", async () => {
    for (const [colours, progressive] of [[2, false], [256, false], [16, true]]) {
      const bytes = await noise(130, 90, 3).image.gif({ colours, progressive, effort: 1 })
        .toBuffer();
      const { band } = await readFiles({ "a.gif": bytes });
      const colored = Buffer.from(
        [...band.data].flatMap((index) => band.palette[index].slice(0, 3)),
      );
      assert.ok(colored.equals(await sharp(bytes).removeAlpha().raw().toBuffer()));
    }
  });

  test("gives a lossless WebP exactly", async () => {
    for (const channels of [3, 4]) {
      const { image, bands } = noise(9, 5, channels);
      const bytes = await image.webp({ lossless: true, exact: true }).toBuffer();
      assert.deepEqual((await readFiles({ "a.webp": bytes })).values, bands);
    }
  });

  test("applies neither Exif's rotation nor a colour profile", async () => {
    const plain = await noise(9, 5, 3).image.jpeg().toBuffer();
    const tagged = await noise(9, 5, 3).image.withMetadata({ orientation: 6 }).withIccProfile("p3")
      .withExifMerge({ IFD0: { Copyright: "Public domain" } }).jpeg().toBuffer();
    const bytes = Buffer.concat([
      tagged.subarray(0, tagged.indexOf(Buffer.of(0xff, 0xdb))),
      plain.subarray(plain.indexOf(Buffer.of(0xff, 0xdb))),
    ]);
    const { grid, values, metadata } = await readFiles({ "a.jpg": bytes });
    assert.deepEqual([grid.width, values], [9, (await readFiles({ "a.jpg": plain })).values]);
    assert.equal(metadata.native.texts.Copyright, "Public domain");
  });

  test("refuses from its header a picture that is too large, or that its file cannot hold", async () => {
    const size = { width: 30000, height: 30000, bits: 1 };
    const filler = { fiLl: Buffer.alloc(120_000) };
    await refuses(readFiles({ "a.png": png(size, [0], filler) }), "LIMIT_EXCEEDED", /536870912/);
    await refuses(readFiles({ "a.png": png(size, [0]) }), "CORRUPT_DATA", /cannot hold/);
    await refuses(
      readFiles({ "a.png": png({ width: 2, height: 2 }, [0, 1, 2]) }),
      "CORRUPT_DATA",
      /last row/,
    );
    const long = png({ width: 1 }, Buffer.alloc(4 << 20));
    assert.deepEqual((await readFiles({ "a.png": long })).values, [[0]]);
  });

  test("decodes once into the block cache, and keeps nothing beside it", async () => {
    const rows = Buffer.alloc(1001 * 900).map((_, at) => at % 1001 && at / 1001 % 251);
    const bytes = png({ width: 1000, height: 900 }, rows);
    using folder = scratch({ "a.png": bytes });
    const cache = new BlockCache(4 << 20);
    await using opened = await openCountedGrid(worldfile, folder.path("a.png"), cache);
    const window = { x: 5, y: 262, width: 1, height: 2 };
    await refuses(opened.read(window, { signal: AbortSignal.abort() }), "CANCELLED");
    const both = await Promise.all([opened.read(window), opened.read(window)]);
    assert.deepEqual([...both[1].bands[0]], [11, 12]);
    assert.ok(both[1].bytes < bytes.length + 2048);
    assert.equal((await opened.read()).bytes, 0);
    assert.ok(cache.bytes >= 900_000);
    cache.trim(0);
    assert.ok((await opened.read(window)).bytes > 0);
  });

  test("ends cleanly on a mutated file", async () => {
    for (const kind of ["png", "jpeg", "gif", "webp"]) {
      const bytes = await noise(12, 10, 3).image.toFormat(kind, { progressive: true }).toBuffer();
      const property = fc.asyncProperty(
        mutationsOf(bytes),
        (mutated) => readsOrRefuses(worldfile, { a: mutated }),
      );
      await check(property, 40);
    }
  });

  gdalTest("gives what GDAL gives", async () => {
    const gray = () => noise(33, 21, 1).image;
    const color = (channels = 3) => noise(33, 21, channels).image;
    const images = {
      "a.png": color(4).png({ palette: true, colours: 16, progressive: true }),
      "b.png": color().toColourspace("rgb16").png(),
      "c.gif": color(4).gif(),
      "d.jpg": gray().jpeg(),
      "e.jpg": color().jpeg({ progressive: true }),
      "f.webp": color(4).webp(),
    };
    using folder = scratch();
    const paths = [];
    for (const [name, image] of Object.entries(images)) {
      paths.push(folder.write(name, await image.toBuffer()));
    }
    for (const [index, theirs] of gridsByGdal(paths).entries()) {
      const { bands } = await readGrid(paths[index]);
      const ours = bands.map((
        { data, noData, palette },
      ) => [[...data], noData ?? null, palette ?? null]);
      const wanted = theirs.bands.map(({ values, noData, palette }) => [values, noData, palette]);
      assert.deepEqual(ours, wanted, paths[index]);
    }
  });
});

describeWritableGrid({ suffix: "png", types: ["uint8", "uint16"], runs: 6 });

describe("writing a World file image", () => {
  const grid = { width: 8, height: 2, transform: [5e5, 30, 2, 52e5, 1, -30] };
  const ramp = (from) => ({
    dataType: "uint8",
    data: new Uint8Array(16).map((_, at) => from + at),
  });
  const colors = { grid, crs: "EPSG:32632", bands: [ramp(10), ramp(100), ramp(200)] };

  test("keeps a PNG's bit depth while the samples fit, and its world file's name", async () => {
    using folder = scratch({
      "a.png": png({ width: 3, bits: 1 }, [0, 0]),
      "a.wld": "1\n0\n0\n-1\n0\n0",
    });
    await using opened = await open(folder.path("a.png"), { mode: "write" });
    for (const [value, bits] of [[1, 1], [2, 8]]) {
      const pixels = await opened.read();
      pixels.bands[0].data[1] = value;
      await opened.write(pixels);
      assert.deepEqual([...(await opened.read()).bands[0].data], [0, value, 0]);
      assert.equal(readFileSync(folder.path("a.png"))[24], bits);
    }
    assert.deepEqual(Object.keys(textsIn(folder)), ["a.png", "a.wld"]);
  });

  test("warns that a JPEG is lossy", async () => {
    using folder = scratch();
    const { warnings } = await writeGrid(folder.path("a.jpg"), colors);
    assert.match(warnings.join(), /lossy/);
    assert.deepEqual(Object.keys(textsIn(folder)), ["a.jgw", "a.jpg", "a.jpg.aux.xml", "a.prj"]);
    const { bands } = await readGrid(folder.path("a.jpg"));
    assert.ok(bands[1].data.every((value, at) => Math.abs(value - 100 - at) < 4));
  });

  test("turns a mask into alpha", async () => {
    using folder = scratch();
    const mask = new Uint8Array(16).fill(255, 3);
    await writeGrid(folder.path("a.png"), { ...colors, mask });
    const { bands } = await readGrid(folder.path("a.png"));
    assert.deepEqual([bands[3].colorRole, bands[3].data], ["alpha", mask]);
  });

  test("refuses what it cannot hold, and only reads a GIF", async () => {
    using folder = scratch({ "c.gif": await noise(2, 2, 3).image.gif().toBuffer() });
    const floats = { grid, bands: [{ dataType: "float32", data: new Float32Array(16) }] };
    await refuses(writeGrid(folder.path("a.png"), floats), "INCOMPATIBLE_RESOURCE", /float32/);
    const two = { grid, bands: [ramp(0), ramp(0)] };
    await refuses(writeGrid(folder.path("b.jpg"), two), "INCOMPATIBLE_RESOURCE", /1 or 3 bands/);
    await refuses(writeGrid(folder.path("c.gif"), colors), "READ_ONLY", /only read/);
    await refuses(writeGrid(folder.path("d.webp"), colors), "UNSUPPORTED_STORAGE", /only read/);
  });

  test("an .msk is a warning, outlives an update, and goes with its grid", async () => {
    using folder = scratch();
    const pixels = { grid: { ...grid, transform: [0, 1, 0, 4, 0, -1] }, bands: [ramp(0)] };
    for (const name of ["a.png", "b.asc", "c.bil"]) {
      await writeGrid(folder.path(name), pixels);
      folder.write(`${name}.msk`, "a mask");
      await using file = await open(folder.path(name), { mode: "write" });
      assert.match(file.warnings.join(), /\.msk is not read/);
      await file.write(await file.read());
      assert.equal(readFileSync(folder.path(`${name}.msk`), "utf8"), "a mask");
      await file.write({ ...pixels, replace: true });
      assert.equal(existsSync(folder.path(`${name}.msk`)), false);
    }
  });

  gdalTest("is read back by GDAL", async () => {
    using folder = scratch();
    const deep = { dataType: "uint16", data: randomSamples("uint16", 16), noData: 300 };
    const palette = Array.from({ length: 16 }, (_, index) => [index, 2, 3, 100 + index]);
    const written = [
      [folder.path("a.png"), colors],
      [folder.path("b.png"), { ...colors, bands: [deep] }],
      [folder.path("c.png"), { ...colors, bands: [{ ...ramp(0), palette }] }],
      [folder.path("d.png"), { ...colors, bands: [deep, deep] }],
      [folder.path("e.jpg"), {
        ...colors,
        bands: [{ ...ramp(0), data: new Uint8Array(16).fill(128) }],
      }],
    ];
    for (const [path, pixels] of written) await writeGrid(path, pixels);
    assert.deepEqual(assertGdalAgrees(written)[2].bands[0].palette, palette);
  });
});
