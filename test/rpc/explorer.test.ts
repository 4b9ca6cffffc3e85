import assert from "node:assert/strict";
import { test } from "node:test";
import { startServer, tenant } from "../support/server.ts";

test("the explorer's files take no key, and its access tells what a key may do", async () => {
  await using running = await startServer({}, (root) => ({ tenants: tenant("a", root) }));
  async function get(path, headers = {}, method = "GET") {
    const response = await fetch(running.server.url + path, { headers, method });
    return { status: response.status, headers: response.headers, text: await response.text() };
  }

  const page = await get("/");
  assert.match(
    page.headers.get("content-security-policy"),
    /^default-src 'none'.*frame-ancestors 'none'/,
  );
  const assets = [...page.text.matchAll(/(?:src|href)="([^"]+)"/g)].map(([, path]) => `/${path}`);
  assert.equal(assets.length, 3);
  for (const path of assets) {
    const plain = await get(path, { "accept-encoding": "gzip;q=0, identity" });
    assert.equal(plain.status, 200);
    assert.equal(plain.headers.get("content-encoding"), null);
    assert.equal((await get(path, { "accept-encoding": "gzip" })).text, plain.text);
    assert.equal((await get(path, { "if-none-match": plain.headers.get("etag") })).status, 304);
  }
  const packed = await get("/explorer/main.js", { "accept-encoding": "gzip" }, "HEAD");
  assert.equal(packed.headers.get("content-encoding"), "gzip");
  const { text: licences } = await get("/explorer/licences.txt");
  for (const name of ["maplibre-gl", "preact", "earcut", "Natural Earth"]) {
    assert.ok(licences.includes(name), name);
  }
  assert.equal((await get("/explorer/..%2Fmain.tsx")).status, 404);
  assert.equal((await get("/", {}, "POST")).status, 400);

  const access = (key) => get("/explorer/access", key && { authorization: `Bearer ${key}` });
  assert.equal((await access()).text, '{"mayWrite":false}');
  assert.equal((await access("a-read")).text, '{"tenant":"a","mayWrite":false}');
  assert.equal((await access("a-write")).text, '{"tenant":"a","mayWrite":true}');
  assert.equal((await access("guess")).status, 401);
});
