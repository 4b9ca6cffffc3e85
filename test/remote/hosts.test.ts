import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { after, before, test } from "node:test";
import { open } from "../../mod.ts";
import { hostsOf, isAllowed } from "../../src/remote/hosts.ts";
import { checkRedirect } from "../../src/remote/redirects.ts";
import { bucketMount, hostPattern, webMount } from "../../src/remote/settings.ts";
import { urlOf } from "../../src/remote/urls.ts";
import { level1, odl, sceneFiles } from "../formats/landsat/scenes.ts";
import { refuses } from "../support/errors.ts";
import { startServer } from "../support/server.ts";
import { simpleTiff } from "../support/tiff.ts";
import { plain, startWeb } from "../support/web.ts";

const SECRET = "s3cret";
const TOWNS = "name,lon,lat\nBern,7.45,46.95\n";

/** As Apache writes it, with some links that lead out. */
const INDEX = `<html><head><title>Index of /data</title></head><body>
  <a href="?C=N;O=D">Name</a> <a href="/">Parent Directory</a> <a href="../outside.csv">x</a>
  <a href="..%2Foutside.csv">x</a> <a href="..%5Coutside.csv">x</a> <a href="%2e%2e/">x</a>
  <a href="a.tif">a.tif</a> <a href="./b:c&amp;d.csv">b:c&amp;d.csv</a> <a href="scene/">scene/</a>`;

let mounted, allowed, other, running;

before(async () => {
  const scene = sceneFiles(
    odl(level1()).replace("S_B1.TIF", "..%2F..%2Foutside.tif").replace("S_B2.TIF", "../a.tif"),
  );
  mounted = await startWeb({
    "data/": INDEX,
    "data/a.tif": simpleTiff(),
    "data/b:c&d.csv": TOWNS,
    "outside.csv": TOWNS,
    ...Object.fromEntries(Object.entries(scene).map(([name, it]) => [`data/scene/${name}`, it])),
  });
  allowed = await startWeb({ "data/": INDEX, "data/a.tif": simpleTiff(), "data/b:c&d.csv": TOWNS });
  other = await startWeb({ "a.tif": simpleTiff() });
  for (const web of [mounted, allowed]) {
    web.meddle = (answer, { url }) => {
      const away = {
        "/data/to-allowed.tif": `${allowed.url}/data/a.tif`,
        "/data/to-other.tif": `${other.url}/a.tif?key=${SECRET}`,
        "/data/twice.tif": `${allowed.url}/data/to-other.tif`,
        "/data/to-file.tif": `file://${running.folder.path("towns.csv")}`,
        "/data/loop.tif": "loop.tif",
      }[url];
      if (away) Object.assign(answer, plain(302, { location: away }));
      if (url === "/data/") answer.headers["content-type"] = "text/html";
    };
  }
  running = await startServer({ "towns.csv": TOWNS }, {
    mounts: { web: { url: `${mounted.url}/data`, headers: { "x-key": SECRET } } },
    allowedHosts: [allowed.host],
    limits: { workers: 1 },
  });
});

after(async () => {
  for (const each of [running, mounted, allowed, other]) await each[Symbol.asyncDispose]();
});

test("a host pattern is a name, perhaps with a port or a star", () => {
  const allows = (pattern, url) => isAllowed(new URL(url), [hostPattern.parse(pattern)]);
  assert.ok(allows("Example.org", "https://example.org/a"));
  assert.ok(!allows("example.org", "https://example.org:8443/a"));
  assert.ok(allows("example.org:443", "https://example.org/a"));
  assert.ok(allows("*.example.org", "http://a.b.example.org/"));
  assert.ok(allows("bücher.example", "http://BÜCHER.example/"));
  assert.ok(allows("[::1]:9000", "http://[0::1]:9000/"));
  assert.ok(!allows("example.org:443", "http://example.org/a"));
  assert.ok(!allows("example.org", "http://a.example.org/"));
  for (const host of ["example.org", "badexample.org", "a.example.org.test"]) {
    assert.ok(!allows("*.example.org", `http://${host}/`), host);
  }
  for (const bad of ["", "*", "*.", "a.*.org", "https://a.org", "a.org/x", "a.org:0", "*.0.0.1"]) {
    assert.match(hostPattern.safeParse(bad).error.issues[0].message, /such as example\.org/, bad);
  }
});

test("a bucket is at its endpoint's path, or at a host of its own on AWS", () => {
  const urlIn = (given, key) => {
    return urlOf({
      name: "",
      mount: { kind: "bucket", ...bucketMount.parse(given) },
      key,
      hosts: [],
    }).href;
  };
  assert.equal(
    urlIn({ url: "s3://b/p q" }, "a+b"),
    "https://b.s3.us-east-1.amazonaws.com/p%20q/a%2Bb",
  );
  assert.equal(
    urlIn({ url: "s3://b.c/", region: "eu-west-1" }, ""),
    "https://s3.eu-west-1.amazonaws.com/b.c/",
  );
  assert.equal(urlIn({ url: "s3://b", endpoint: "http://s3.test/" }, "k"), "http://s3.test/b/k");
  assert.deepEqual(hostsOf({ kind: "bucket", url: "s3://b" }), [
    "b.s3.us-east-1.amazonaws.com:443",
  ]);
  assert.ok(!bucketMount.safeParse({ url: "s3://b", accessKeyId: "only" }).success);
  assert.ok(!bucketMount.safeParse({ url: "s3://b/../c" }).success);
  assert.ok(!webMount.safeParse({ url: "https://me:secret@example.org/" }).success);
});

test("a host that is not allowed gets no request, directly or by a redirect", async () => {
  const { silo } = running;
  for (
    const location of [
      `${other.url}/a.tif`,
      `${allowed.url}/data/to-other.tif`,
      "web/to-other.tif",
      "web/twice.tif",
    ]
  ) {
    const { message } = await refuses(silo.open(location), "FORBIDDEN", /not an allowed host/);
    assert.ok(!message.includes(SECRET));
  }
  const steps = [{ op: "open", location: `${other.url}/a.tif` }];
  await refuses(silo.restore({ version: 1, steps }), "FORBIDDEN");
  await refuses(silo.open(`${mounted.url}/outside.csv`), "FORBIDDEN");
  assert.deepEqual(other.requests, []);
});

test("redirects are few, stay on the web, and never drop TLS", async () => {
  await refuses(running.silo.open("web/loop.tif"), "FORBIDDEN", /more than 5 times/);
  await refuses(running.silo.open("web/to-file.tif"), "FORBIDDEN", /to file:/);
  const url = new URL("https://example.org/a.tif");
  const target = { place: { hosts: ["example.org"] }, url, name: "a.tif" };
  await refuses(() => checkRedirect(target, url, new URL("http://example.org/a.tif")), "FORBIDDEN");
});

test("a mount's headers go to its own origin alone", async () => {
  await using grid = await running.silo.open("web/to-allowed.tif");
  assert.equal((await grid.read()).bands[0].data[5], 5);
  assert.ok(mounted.requests.every(({ headers }) => headers["x-key"] === SECRET));
  assert.ok(allowed.requests.length > 0);
  assert.ok(allowed.requests.every(({ headers }) => headers["x-key"] === undefined));
});

test("no name in a location, a listing or an MTL leads out of the mount", async () => {
  await using folder = await running.silo.open("web");
  const { items } = await folder.components();
  assert.deepEqual(items.map(({ name }) => name), ["a.tif", "b:c&d.csv", "scene"]);
  await refuses(running.silo.open("web/..\\outside.csv"), "ILLEGAL_NAME");
  await refuses(running.silo.open("web/%2e%2e/outside.csv"), "NOT_FOUND");
  await using scene = await running.silo.open("web/scene/S_MTL.txt");
  assert.ok(!(await scene.files()).some((name) => /B[12]\.|outside|a\.tif/.test(name)));
  assert.deepEqual(
    mounted.requests.filter(({ url }) => !/^\/data\/(?!.*(\.\.\/|%2F))/.test(url)),
    [],
  );
});

test("a URL has components, a recipe and events, and closes", async () => {
  const { silo } = running;
  const folder = await silo.open(`${allowed.url}/data/`);
  const towns = await folder.find("b:c&d.csv");
  const { recipe, stores } = await towns.origin();
  assert.equal(stores[0].location, `${allowed.url}/data/b%3Ac%26d.csv`);
  await using again = await silo.restore(recipe);
  assert.equal((await again.query()).features[0].properties.name, "Bern");

  const events = towns.events();
  await events.ready;
  allowed.files["data/b:c&d.csv"] = `${TOWNS}Thun,7.63,46.76\n`;
  await towns.refresh();
  const heard = [];
  for await (const { type } of events) {
    if (heard.push(type) === 1) assert.deepEqual(await folder.close(), [folder.id, towns.id]);
  }
  assert.deepEqual(heard, ["changed", "closed"]);
});

test("a query is sent, and shown nowhere", async () => {
  const { silo } = running;
  await using grid = await silo.open(`${allowed.url}/data/a.tif?signature=${SECRET}`);
  assert.ok(allowed.requests.some(({ url }) => url === `/data/a.tif?signature=${SECRET}`));
  const origin = await grid.origin();
  const errors = [
    await refuses(silo.open(`${allowed.url}/none.tif?signature=${SECRET}`), "NOT_FOUND"),
    await refuses(silo.open(`http://me:${SECRET}@${allowed.host}/data/a.tif`), "FORBIDDEN"),
    await refuses(
      silo.restore(origin.recipe),
      "ILLEGAL_ARGUMENT",
      /leaves out the query of a\.tif/,
    ),
  ];
  const shown = [
    await grid.describe(),
    await grid.metadata(),
    origin,
    running.logs,
    errors.map(String),
  ];
  assert.ok(!JSON.stringify(shown).includes(SECRET));
  assert.equal(grid.name, "a.tif");
});

test("nothing remote is written, made or removed", async () => {
  const { silo } = running;
  await using root = await silo.open(".", { mode: "write" });
  await using source = await root.find("towns.csv");
  for (const base of ["web", `${allowed.url}/data/`]) {
    const at = (name) => `${base.replace(/\/$/, "")}/${name}`;
    await refuses(silo.open(at("b:c&d.csv"), { mode: "write" }), "READ_ONLY", /only read/);
    for (const name of ["new.csv", "new.tif", "new.gpkg"]) {
      await refuses(silo.open(at(name), { create: true }), "READ_ONLY", /only read/);
    }
    await refuses(silo.open(base, { mode: "write" }), "READ_ONLY", /only read/);
  }
  const folder = await root.find("web");
  const [towns, grid] = [await folder.find("b:c&d.csv"), await folder.find("a.tif")];
  await refuses(folder.addResource({ source, name: "copy.csv" }), "READ_ONLY", /only read/);
  await refuses(folder.removeResource("a.tif"), "READ_ONLY", /only read/);
  await refuses(root.removeResource("web"), "READ_ONLY", /only read/);
  await refuses(towns.removeIf("name = 'Bern'"), "READ_ONLY", /only read/);
  await refuses(grid.write(await grid.read()), "READ_ONLY", /only read/);
  assert.deepEqual(readdirSync(running.folder.root), ["towns.csv"]);
  assert.equal((await root.addResource({ source: towns, name: "copy.geojson" })).count, 1);
});

test("the library takes any host", async () => {
  await using grid = await open(new URL(`${mounted.url}/data/to-allowed.tif`));
  assert.equal(grid.grid.width, 64);
});
