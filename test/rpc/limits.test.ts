import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { after, before, test } from "node:test";
import { gzipSync } from "node:zlib";
import { encodeFrame, FRAME_TYPE } from "../../src/wire/frame.ts";
import { points, zip } from "../formats/shapefile/files.ts";
import { refuses } from "../support/errors.ts";
import { startServer, tenant } from "../support/server.ts";
import { encodeBlock } from "../support/tiff-blocks.ts";
import { simpleTiff } from "../support/tiff.ts";

const [BODY_BYTES, READ_BYTES] = [200_000, 2048];
const KEY = { authorization: "Bearer a-write" };
const NOTES = Array.from({ length: 100 }, (_, index) => `${index}`.padEnd(100, "x"));

let running, silo, table;

before(async () => {
  running = await startServer(
    { "a.csv": `note\n${NOTES.join("\n")}\n`, "a.tif": simpleTiff() },
    (root) => ({
      tenants: {
        ...tenant("a", root),
        small: { ...tenant("small", root).small, quotas: { readBytes: READ_BYTES } },
      },
      limits: { bodyBytes: BODY_BYTES, batchCalls: 3, workers: 2 },
    }),
  );
  silo = running.as("a-write");
  table = await silo.open("a.csv");
});

after(() => running[Symbol.asyncDispose]());

async function reasonOf(call, body, headers = {}) {
  const response = await fetch(`${running.server.url}/trpc/${call}`, {
    method: "POST",
    headers: { "content-type": "application/json", ...KEY, ...headers },
    body,
  });
  return [await response.json()].flat()[0].error?.data.reason;
}

function open(name, content) {
  running.folder.write(name, content);
  return silo.open(name);
}

test("a body, whole or in chunks, and a batch", async () => {
  const body = (size) => Buffer.from('{"location":"a.csv"}'.padEnd(size));
  for (
    const sent of [
      body,
      (size) => new Blob([body(size)]).stream().pipeThrough(new TransformStream()),
    ]
  ) {
    assert.equal(await reasonOf("probe", sent(BODY_BYTES)), undefined);
    assert.equal(await reasonOf("probe", sent(BODY_BYTES + 1)), "LIMIT_EXCEEDED");
  }
  const gzip = { "content-encoding": "gzip" };
  assert.equal(await reasonOf("probe", gzipSync(body(1e6)), gzip), "ILLEGAL_ARGUMENT");
  const batch = (count) => reasonOf(`${Array(count).fill("providers")}?batch=1`, "{}");
  assert.deepEqual([await batch(3), await batch(4)], [undefined, "LIMIT_EXCEEDED"]);
});

test("the depth of an input, whichever thread parses it", async () => {
  const nested = (depth) => "[".repeat(depth - 1) + '"]\\"["' + "]".repeat(depth - 1);
  const { id } = await silo.open("a.tif", { mode: "write" });
  for (const call of ["open", "read", "write"]) {
    for (const size of [0, 100_000]) {
      const sent = (depth) => `{"resource":"${id}","x":${nested(depth)}}`.padEnd(size);
      assert.equal(await reasonOf(call, sent(500)), "ILLEGAL_ARGUMENT", `${call} ${size}`);
      assert.equal(await reasonOf(call, sent(501)), "LIMIT_EXCEEDED", `${call} ${size}`);
    }
  }
  const frame = encodeFrame({ x: JSON.parse(nested(501)) });
  const type = { "content-type": FRAME_TYPE };
  assert.equal(await reasonOf(`write?resource=${id}`, frame, type), "LIMIT_EXCEEDED");
});

test("the depth of a filter, as text and as JSON", async () => {
  const text = (depth) => "(".repeat(depth) + "true" + ")".repeat(depth);
  const json = (depth) => depth === 0 ? true : { op: "not", args: [json(depth - 1)] };
  for (const filter of [text, json]) {
    assert.equal((await table.query({ filter: filter(100) })).features.length, 100);
    await refuses(table.query({ filter: filter(101) }), "LIMIT_EXCEEDED", /100 deep/);
  }
  await refuses(table.query({ filter: text(50_000) }), "LIMIT_EXCEEDED");
});

test("the depth of XML", async () => {
  const nested = (depth) => "<a>".repeat(depth - 1) + "</a>".repeat(depth - 1);
  const iso = (depth) =>
    `<MD_Metadata xmlns="http://www.isotc211.org/2005/gmd">${nested(depth)}</MD_Metadata>`;
  assert.equal((await open("200.xml", iso(200))).kind, "document");
  await refuses(open("201.xml", iso(201)), "LIMIT_EXCEEDED", /200 deep/);
  const gpx = `<gpx version="1.1"><wpt lat="0" lon="0">${nested(1000)}</wpt></gpx>`;
  await refuses(open("a.gpx", gpx), "LIMIT_EXCEEDED");
});

test("the depth of a derivation, also from a recipe", async () => {
  const subsets = (count) =>
    Array.from({ length: count }, (_, source) => {
      return { op: "subset", source, request: { limit: 1 } };
    });
  const restore = (count) =>
    silo.restore({ version: 1, steps: [{ op: "open", location: "a.csv" }, ...subsets(count)] });
  const deepest = await restore(32);
  assert.equal((await deepest.query()).features.length, 1);
  await refuses(deepest.subset(), "LIMIT_EXCEEDED", /32 deep/);
  await refuses(restore(33), "LIMIT_EXCEEDED", /32 deep/);
});

test("the cells of a read, and what a block or a zip inflates to", async () => {
  const grid = await silo.open("a.tif");
  await refuses(grid.read({ size: [16384, 16385] }), "LIMIT_EXCEEDED", /536870912/);
  const side = ["long", 32768];
  const vast = simpleTiff(16, 16, { tags: { 322: side, 323: side } });
  await refuses(open("vast.tif", vast), "LIMIT_EXCEEDED");
  const members = points(1);
  await refuses(open("vast.zip", zip(members, { size: 2 ** 29 + 1 })), "LIMIT_EXCEEDED");
  await refuses(open("false.zip", zip(members, { size: 100 })), "CORRUPT_DATA");

  for (const compression of ["deflate", "zstd", "lzw", "packbits"]) {
    const image = { compression, width: 512, height: 512 };
    const block = { x: 0, y: 0, width: 512, rows: 512 };
    const larger = encodeBlock([new Uint16Array(512 * 512).fill(257)], image, block, true);
    const tiff = simpleTiff(16, 16, { compression, editBlock: () => larger });
    const { reason, bands } = await (await open(`${compression}.tif`, tiff)).read().catch((e) => e);
    if (["deflate", "zstd"].includes(compression)) assert.equal(reason, "CORRUPT_DATA");
    else assert.deepEqual(bands[0].data, new Uint16Array(256).fill(257), compression);
  }
});

test("the quota of bytes bounds reads, samples and pages, and no copy", async () => {
  const small = running.as("small-write");
  const grid = await small.open("a.tif");
  for (const each of [grid, await grid.subset({})]) {
    assert.equal((await each.read({ size: [32, 32] })).bands[0].data.byteLength, READ_BYTES);
    await refuses(each.read({ size: [32, 33] }), "LIMIT_EXCEEDED", /at most 2048/);
    const sample = (count) => each.sample({ points: Array(count).fill([500005, 5099995]) });
    assert.equal((await sample(256)).bands[0].values.length, 256);
    await refuses(sample(257), "LIMIT_EXCEEDED");
    assert.equal((await each.statistics()).bands[0].max, 64 * 48 - 1);
  }
  const notes = await small.open("a.csv");
  for (const each of [notes, await notes.subset({})]) {
    const { features, nextCursor } = await each.query();
    assert.ok(nextCursor && features.length <= 21, `${features.length}`);
    assert.equal((await Array.fromAsync(each.features())).length, 100);
  }
  const folder = await small.open(".", { mode: "write" });
  assert.equal((await folder.addResource({ source: grid, name: "copy.tif" })).grid.width, 64);
  assert.equal((await folder.addResource({ source: notes, name: "copy.fgb" })).count, 100);
});
