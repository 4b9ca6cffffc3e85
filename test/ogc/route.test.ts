import assert from "node:assert/strict";
import { readFileSync, rmSync } from "node:fs";
import { test } from "node:test";
import { point } from "../support/geopackage.ts";
import { freePort } from "../support/postgres.ts";
import { tenant } from "../support/server.ts";
import { feature, linkOf, makeHuts, ONE_WORKER, startOgc } from "./support.ts";

const CSV = "name,lon,lat\na,1,1\nb,2,2\nc,3,3\nd,4,4\n";
const idsIn = ({ collections }) => collections.map(({ id }) => id);

test("the list is whole, pages at any size, outlasts faults, and opens only what has changed", async () => {
  const files = {
    "a:b%.csv": CSV,
    "bad.gpkg": "junk",
    "d/e/x y.csv": CSV,
    "d/z.csv": CSV,
    "x.toy": "TOY\n",
  };
  const mounts = { gone: `postgres://nobody@127.0.0.1:${await freePort()}/none` };
  await using ogc = await startOgc(files, { mounts, ...ONE_WORKER });
  await makeHuts(ogc.folder.path("d/huts.gpkg"));
  const ids = ["a%3Ab%.csv", "d:e:x y.csv", "d:huts.gpkg:huts", "d:z.csv", "x.toy"];

  const whole = await ogc.get("/collections");
  assert.deepEqual([idsIn(whole), linkOf(whole, "next")], [ids, undefined]);
  assert.deepEqual(whole.warnings.map((text) => text.split(" ")[0]), ["bad.gpkg", "gone"]);
  assert.ok(!JSON.stringify(whole).includes(ogc.folder.root));
  for (const limit of [1, 2, 3]) {
    const pages = await ogc.pages(`/collections?limit=${limit}`);
    assert.deepEqual([pages.flatMap(idsIn), pages.length], [ids, Math.ceil(ids.length / limit)]);
  }
  assert.equal(ogc.count("x.toy", "open"), 1);
  for (const each of whole.collections.slice(0, 4)) {
    assert.equal((await ogc.get(linkOf(each, "items"))).numberMatched, 4);
  }

  ogc.folder.write("d/z.csv", "name,lon,lat\na,9,9\n");
  rmSync(ogc.folder.path("d/e/x y.csv"));
  const changed = await ogc.get("/collections");
  assert.deepEqual(idsIn(changed), ids.toSpliced(1, 1));
  assert.deepEqual(changed.collections[2].extent.spatial.bbox, [[9, 9, 9, 9]]);
  assert.match(await (await fetch(`${ogc.server.url}/metrics`)).text(), /handles\{[^}]*\} 0\n/);
});

test("links carry a key on, and only a key that writes may write", async () => {
  await using ogc = await startOgc({ "p.csv": CSV }, (root) => ({
    tenants: tenant("a", root),
    publicUrl: "https://maps.example/geo",
    limits: { bodyBytes: 1000, workers: 1 },
  }));
  const items = "/collections/p.csv/items";
  for (const path of ["", "/collections", items, `${items}/1`]) {
    const body = await ogc.get(path, { key: "a-read", ...path === items && { limit: 1 } });
    for (const { href } of [...body.links, ...body.collections?.[0].links ?? []]) {
      assert.match(href, /^https:\/\/maps\.example\/geo\/ogc.*[?&]key=a-read/);
    }
  }
  const [reader, writer] = ["a-read", "a-write"].map((key) => ({ authorization: `Bearer ${key}` }));
  const allowed = async (key) =>
    (await ogc.send("OPTIONS", items, undefined, key)).headers.get("allow");
  assert.equal(await allowed(reader), "GET, HEAD, OPTIONS");
  assert.equal(await allowed(writer), "GET, HEAD, OPTIONS, POST");
  assert.equal(await ogc.outcome("DELETE", `${items}/1`, undefined, reader), "403 READ_ONLY");
  const large = feature(point(1, 1), { name: "x".repeat(1000) });
  assert.equal(await ogc.outcome("POST", items, large, writer), "413 LIMIT_EXCEEDED");
  assert.equal(readFileSync(ogc.folder.path("p.csv"), "utf8"), CSV);
});

test("an id that a removal has given to another feature is not edited unseen", async () => {
  await using ogc = await startOgc({ "p.csv": CSV }, ONE_WORKER);
  const items = "/collections/p.csv/items";
  const third = { "if-match": (await ogc.send("HEAD", `${items}/3`)).headers.get("etag") };
  assert.equal(await ogc.outcome("DELETE", `${items}/2`), "204");
  assert.equal(await ogc.outcome("DELETE", `${items}/2`), "409 VERSION_CONFLICT");
  assert.equal(await ogc.outcome("PUT", `${items}/3`, feature(null, {})), "409 VERSION_CONFLICT");
  assert.deepEqual(await ogc.ids(items, { name: "c" }), [2]);
  assert.equal(await ogc.outcome("DELETE", `${items}/3`, undefined, third), "412 VERSION_CONFLICT");
  assert.equal(await ogc.outcome("DELETE", `${items}/2`), "204");
  assert.equal(readFileSync(ogc.folder.path("p.csv"), "utf8"), "name,lon,lat\na,1,1\nd,4,4\n");
});

test("a derived set, and a format that is only read, take no writes", async () => {
  await using ogc = await startOgc({ "p.csv": CSV }, ONE_WORKER);
  const view = await (await ogc.silo.open("p.csv")).subset({ filter: "name = 'd'" });
  await (await ogc.silo.open(".", { mode: "write" })).addResource({
    source: view.id,
    name: "p.fgb",
  });
  for (const id of [`.${view.id}`, "p.fgb"]) {
    const items = `/collections/${id}/items`;
    const [only] = await ogc.ids(items, { name: "d" });
    assert.equal(await ogc.outcome("DELETE", `${items}/${only}`), "403 READ_ONLY");
    assert.equal((await ogc.get(`${items}/${only}`)).properties.name, "d");
    assert.equal((await ogc.send("OPTIONS", items)).headers.get("allow"), "GET, HEAD, OPTIONS");
  }
});
