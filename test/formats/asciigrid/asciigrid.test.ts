import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { describe, test } from "node:test";
import fc from "fast-check";
import { open, probe } from "../../../mod.ts";
import { asciigrid } from "../../../src/formats/asciigrid/provider.ts";
import { BlockCache } from "../../../src/grid/block-cache.ts";
import { mutationsOf } from "../../support/binary-format.ts";
import { refuses } from "../../support/errors.ts";
import { gdalTest } from "../../support/gdal.ts";
import { check } from "../../support/property.ts";
import { scratch } from "../../support/scratch.ts";
import {
  assertGdalAgrees,
  openCountedGrid,
  readFiles,
  readsOrRefuses,
  textsIn,
} from "../../support/simple-grids.ts";
import { describeWritableGrid, randomSamples, writeGrid } from "../../support/writable-grid.ts";

const HEADER = "ncols 2\nnrows 2\nxllcorner 10\nyllcorner 20\ncellsize 0.5\n";
const TRANSFORM = [10, 0.5, 0, 21, 0, -0.5];
const GRASS = "north: 47N\nsouth: 46:30N\neast: 7:30W\nwest: 8:00:00W\nrows: 2\ncols: 2\n";
const LOWEST_FLOAT32 = -3.4028234663852886e38;

const read = (text, more = {}) => readFiles({ "a.asc": text, ...more });

describe("reading an ASCII Grid", () => {
  const usual = `${HEADER}1.5 2\n3 -4\n`;
  const spellings = {
    "the usual form": usual,
    "upper case, tabs and CRLF": usual.toUpperCase().replaceAll(" ", "\t").replaceAll("\n", "\r\n"),
    "one line": usual.replaceAll("\n", " "),
    "a word on each line": usual.replaceAll(" ", "\r"),
    "decimal commas": usual.replaceAll(".", ","),
    "separators": `${HEADER}1.5, 2,\n3;-4\x1a`,
    "exponents": `${HEADER}15e-1 +2. .3E+01 -0.4D1`,
    "a byte-order mark and comments": `\ufeff# Höhe\n${usual.replace("\n", " # wide\n")}`,
    "UTF-16": Buffer.from(`\ufeff${usual}`, "utf16le"),
    "big-endian UTF-16 with no mark": Buffer.from(usual, "utf16le").swap16(),
    "centres": usual.replace("corner 10", "center 10.25").replace("corner 20", "center = 20.25"),
    "dx and dy": usual.replace("cellsize", "dx 0.5\ndy"),
  };
  for (const [name, text] of Object.entries(spellings)) {
    test(`takes ${name}`, async () => {
      const { grid, values } = await readFiles({ "a.txt": text });
      assert.deepEqual(grid, { width: 2, height: 2, transform: TRANSFORM });
      assert.deepEqual(values, [[1.5, 2, 3, -4]]);
    });
  }

  test("takes GRASS's header, with angles, a type and a multiplier", async () => {
    const { grid, band, values } = await read(
      `${GRASS}null: -\ntype: double\nmultiplier: 2\n1 - 3 *`,
    );
    assert.deepEqual(grid.transform, [-8, 0.25, 0, 47, 0, -0.25]);
    assert.deepEqual([band.dataType, band.scale, band.noData], ["float64", 2, LOWEST_FLOAT32]);
    assert.deepEqual(values, [[1, LOWEST_FLOAT32, 3, LOWEST_FLOAT32]]);
  });

  const types = [
    ["1 2 3 -2147483648", "int32", -2147483648],
    ["NODATA_value -9999. 1 2 3 4", "float32", 4],
    ["1 2 3 1.061", "float32", Math.fround(1.061)],
    ["1 2 3 0.100000000000", "float32", Math.fround(0.1)],
    ["1 2 3 0.10000000149011611938", "float32", Math.fround(0.1)],
    ["1 2 3 1.234567890123", "float64", 1.234567890123],
    ["1 2 3 1e-50", "float64", 1e-50],
    ["1.5 2 3 16777217", "float64", 16777217],
    ["1 2 3 2147483648", "float64", 2147483648],
    ["1 2 3 -9007199254740993", "int64", -9007199254740993n],
    ["1 2 3 18446744073709551615", "uint64", 18446744073709551615n],
    ["nan -inf 1.#INF -1.#QNAN0", "float32", NaN],
  ];
  for (const [cells, dataType, last] of types) {
    test(`reads "${cells}" as ${dataType}`, async () => {
      const { band } = await read(HEADER + cells);
      assert.deepEqual([band.dataType, band.data[3]], [dataType, last]);
    });
  }

  test("makes null words no-data, and rounds no-data as it does the cells", async () => {
    for (
      const cells of [
        "null 2 3 4",
        "NODATA_value 7 NA 2 3 4",
        "nodata -3.402823e38 -3.402823e38 2 3 4",
      ]
    ) {
      const { band } = await read(HEADER + cells);
      assert.deepEqual([...band.data], [band.noData, 2, 3, 4]);
    }
  });

  test("is given in degrees where an old .prj counts in seconds", async () => {
    const prj = "Projection GEOGRAPHIC\nDatum WGS84\nUnits DS\nParameters\n";
    const text = "ncols 1 nrows 1 xllcorner 7200 yllcorner 0 cellsize 1800 5";
    const { grid, crs } = await read(text, { "A.PRJ": prj });
    assert.deepEqual(grid.transform, [2, 0.5, 0, 0.5, 0, -0.5]);
    assert.match(crs.wkt, /UNIT\["degree"/);
  });

  test("names what is wrong", async () => {
    await refuses(read(`${HEADER}1 2 3`), "CORRUPT_DATA", /a\.asc has 3 cells.*2 × 2/);
    await refuses(
      read(`${HEADER}1 2 0x10 4`),
      "CORRUPT_DATA",
      /Row 2, column 1 of a\.asc is "0x10"/,
    );
    await refuses(read(usual.replace("0.5", "0")), "CORRUPT_DATA", /no area/);
    await refuses(read(usual.replace("nrows 2", "nrows 2.5")), "CORRUPT_DATA", /nrows.*"2.5"/);
    await refuses(read(`ncols 4 ${usual}`), "CORRUPT_DATA", /ncols twice/);
    assert.match((await read(`${usual}5`)).warnings.join(), /goes on after its 2 × 2 cells/);
  });

  test("is not claimed of prose or of a table", async () => {
    using folder = scratch({ "a.txt": "North 5 miles, then east.\n", "b.txt": "dx,dy\n1,2\n" });
    for (const name of ["a.txt", "b.txt"]) {
      assert.notEqual((await probe(folder.path(name))).format, "asciigrid");
    }
  });

  test("reads about a window's own rows, wherever the lines break", async () => {
    const [width, height] = [500, 600];
    const cells = Array.from({ length: width * height }, (_, at) => at + (at % 7 ? " " : "\n"));
    const header = `ncols ${width} nrows ${height} xllcorner 0 yllcorner 0 cellsize 1\n`;
    using folder = scratch({ "a.asc": header + cells.join("") });
    await using opened = await openCountedGrid(asciigrid, folder.path("a.asc"), new BlockCache(0));
    const side = fc.integer({ min: 1, max: 4 });
    await check(
      fc.asyncProperty(fc.nat(495), fc.nat(595), side, async (x, y, size) => {
        const { bands: [data], bytes } = await opened.read({ x, y, width: size, height: size });
        assert.ok(
          data.every((value, at) => value === (y + Math.floor(at / size)) * width + x + at % size),
        );
        assert.ok(bytes < 40_000, `${bytes} bytes`);
      }),
      30,
    );
    assert.ok((await opened.read()).bands[0].every((value, at) => value === at));
  });

  test("ends cleanly on a mutated file", async () => {
    const texts = [
      `# a\n${HEADER}NODATA_value -9\n1.5 2e3\nnan -9\n`,
      `${GRASS}1 * 3 9007199254740993`,
    ];
    const mutations = fc.oneof(...texts.map((text) => mutationsOf(Buffer.from(text))));
    await check(
      fc.asyncProperty(mutations, (bytes) => readsOrRefuses(asciigrid, { "a.asc": bytes })),
      300,
    );
  });
});

describeWritableGrid({ suffix: "asc", bandCounts: [1], transforms: "north-up", runs: 6 });

describe("writing an ASCII Grid", () => {
  const grid = { width: 2, height: 2, transform: TRANSFORM };
  const band = { dataType: "float32", data: Float32Array.of(0.1, 2, -9999, 1e30), noData: -9999 };

  test("gives a plain file of short numbers", async () => {
    using folder = scratch();
    await writeGrid(folder.path("a.asc"), { grid, crs: "EPSG:4326", bands: [band] });
    const texts = textsIn(folder);
    assert.deepEqual(Object.keys(texts), ["a.asc", "a.prj"]);
    assert.match(texts["a.asc"], /\n0\.1 2\.0\n-9999\.0 1\.0\d*e\+30\n$/);
  });

  test("keeps the form of the header, and sidecars that it cannot read", async () => {
    const centred = HEADER.replaceAll("corner", "center");
    for (const [header, kept] of [[GRASS, /^north: +47\n/], [centred, /xllcenter +10\n/]]) {
      const sidecars = { "a.prj": "Ask the surveyor", "a.clr": "-5 0 0 255 deep\n" };
      using folder = scratch({ "a.asc": `${header}1 2 3 4`, ...sidecars });
      await using opened = await open(folder.path("a.asc"), { mode: "write" });
      const pixels = await opened.read();
      pixels.bands[0].data[0] = 9;
      await opened.write(pixels);
      const { "a.asc": text, ...others } = textsIn(folder);
      assert.match(text, kept);
      assert.match(text, /\n9 2\n3 4\n$/);
      assert.deepEqual(others, sidecars);
    }
  });

  test("refuses a rotation and several bands", async () => {
    using folder = scratch();
    const turned = { grid: { ...grid, transform: [0, 1, 0.5, 0, 0, -1] }, bands: [band] };
    await refuses(writeGrid(folder.path("a.asc"), turned), "INCOMPATIBLE_RESOURCE", /rotated/);
    const two = { grid, bands: [band, band] };
    await refuses(writeGrid(folder.path("b.asc"), two), "INCOMPATIBLE_RESOURCE", /one band/);
  });

  gdalTest("is read back by GDAL", async () => {
    using folder = scratch();
    const written = ["uint8", "int16", "int32", "float32"].map((dataType, index) => {
      const bands = [{ dataType, data: randomSamples(dataType, 35, 1, false), noData: 7 }];
      const transform = [5e5, 30, 0, 52e5, 0, index % 2 ? -30 : -20];
      const pixels = { grid: { width: 7, height: 5, transform }, crs: "EPSG:32632", bands };
      return [folder.path(`${dataType}.asc`), pixels];
    });
    for (const [path, pixels] of written) await writeGrid(path, pixels);
    assertGdalAgrees(written);
  });
});
