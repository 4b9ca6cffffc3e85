import assert from "node:assert/strict";
import * as fs from "node:fs";
import { after, before, test } from "node:test";
import { refuses } from "../support/errors.ts";
import { featuresOf, heldBody, litterIn, pattern } from "../support/files.ts";
import { startServer, until } from "../support/server.ts";
import { numbered } from "../support/sites.ts";

const QUOTA = 1_000_000;

let running, silo, folder;
before(async () => {
  running = await startServer({ filler: pattern(400_000) }, { quotas: { storageBytes: QUOTA } });
  ({ silo, folder } = running);
});
after(() => running[Symbol.asyncDispose]());

const sizeOf = (name) => fs.statSync(folder.path(name)).size;
const used = () => fs.readdirSync(folder.root).reduce((sum, name) => sum + sizeOf(name), 0);
const fill = (bytes) => silo.upload("filler", pattern(bytes));
const leave = (room) => fill(QUOTA - used() + sizeOf("filler") - room);

test("an upload is refused by its length, or as it arrives, and others count with it", async () => {
  await refuses(silo.upload("a", pattern(600_001)), "LIMIT_EXCEEDED", /600001.*400000.*1000000/);
  await refuses(silo.upload("a", heldBody(pattern(600_001)).body), "LIMIT_EXCEEDED");
  const held = heldBody(pattern(350_000));
  const first = silo.upload("a", held.body);
  await until(() => litterIn(folder.root).some((name) => sizeOf(name) === 350_000));
  await refuses(silo.upload("b", pattern(250_001)), "LIMIT_EXCEEDED");
  await silo.upload("b", pattern(250_000));
  held.end();
  await first;
  assert.equal(used(), QUOTA);
  for (const name of ["a", "b"]) await silo.upload(name, "");
});

test("with no room left, nothing is added, and all that frees room still works", async () => {
  const points = await numbered(running, 100, { padding: 1000 });
  const root = await silo.open(".", { mode: "write" });
  const copy = await root.addResource({ source: points, name: "copy.csv" });
  const grid = await silo.open("grid.tif", { create: true });
  await leave(1);
  await points.add(featuresOf(100, "x".repeat(1000)));

  const cells = { width: 1, height: 1, bands: [{ dataType: "uint8", data: new Uint8Array(1) }] };
  for (
    const write of [
      () => points.add(featuresOf(1)),
      () => points.replaceIf("n = 1", { set: { note: "y" } }),
      () => points.updateType({ properties: [] }),
      () => grid.write(cells),
      () => root.addResource({ source: points, name: "more.csv" }),
      () => silo.open("new.gpkg", { create: true }),
      () => silo.upload("new", "x"),
      () => fill(sizeOf("filler") + 1),
    ]
  ) await refuses(write, "LIMIT_EXCEEDED", new RegExp(`${used()} of your ${QUOTA} bytes`));

  await silo.open("points.gpkg", { create: true });
  await fill(sizeOf("filler") - 1);
  await points.removeIf("n >= 0");
  await points.vacuum();
  await root.removeResource(copy);
  await points.add(featuresOf(1));
});

test("writes that come together pass the quota by no more than one of them", async () => {
  await silo.upload("log.csv", "lon,lat,n,note\n1,2,3,a\n");
  const set = await silo.open("log.csv", { mode: "write" });
  await leave(150_000);
  const adding = Array.from({ length: 10 }, () => set.add(featuresOf(100, "x".repeat(1000))));
  const stored = (await Promise.allSettled(adding)).filter(({ status }) => status === "fulfilled");
  assert.equal(stored.length, 2);
});

test("another program's changes are picked up", async () => {
  const expected = `${used() - sizeOf("filler") + 12_345} of your`;
  fs.rmSync(folder.path("filler"));
  folder.write("deep/down/outside", pattern(12_345));
  const refusal = () => refuses(silo.upload("probe", pattern(QUOTA)), "LIMIT_EXCEEDED");
  await until(async () => (await refusal()).message.includes(expected));
});

test("spoolBytes is for all of a tenant's streams together", async () => {
  const bytes = pattern(20_000_000);
  await using own = await startServer({ a: bytes }, { limits: { spoolBytes: bytes.length } });
  const downloads = await Promise.all([1, 2, 3].map(() => own.silo.download("a")));
  await own.silo.upload("a", bytes);
  const ends = await Promise.allSettled(downloads.map((each) => each.arrayBuffer()));
  assert.ok(ends.some(({ status }) => status === "rejected"));
  const alone = await own.silo.download("a");
  await own.silo.upload("a", "new");
  assert.equal((await alone.arrayBuffer()).byteLength, bytes.length);
});
