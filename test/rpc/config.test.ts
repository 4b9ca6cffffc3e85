import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect as dial } from "node:net";
import { userInfo } from "node:os";
import { Buffer } from "node:buffer";
import process from "node:process";
import { test } from "node:test";
import { readConfigFile } from "../../rpc/config-file.ts";
import { serve } from "../../rpc/mod.ts";
import { mountsOf } from "../../rpc/mounts.ts";
import { refuses } from "../support/errors.ts";
import { scratch } from "../support/scratch.ts";
import { startServer, tenant, until } from "../support/server.ts";
import { simpleTiff } from "../support/tiff.ts";

test("a configuration file gives tenants, keys from the environment and paths from its folder", async () => {
  const keys = [{ access: "read", env: "GEOSILO_TEST_KEY" }];
  const config = {
    version: 1,
    port: 0,
    state: "state",
    logLevel: "warn",
    tenants: { a: { root: "data", keys } },
  };
  using folder = scratch({
    "silo.json": "\ufeff" + JSON.stringify(config),
    "data/a.tif": simpleTiff(),
  });
  const start = () => serve(readConfigFile(folder.path("silo.json")));
  await refuses(start(), "ILLEGAL_ARGUMENT", /GEOSILO_TEST_KEY.*is not set/);
  process.env.GEOSILO_TEST_KEY = "from-the-environment";
  await using server = await start();
  const headers = { authorization: "Bearer from-the-environment" };
  const response = await fetch(`${server.url}/trpc/probe?input={"location":"a.tif"}`, { headers });
  assert.equal((await response.json()).result.data.format, "geotiff");
});

test("a faulty configuration is refused with the key at fault", async () => {
  const read = (text) => () => {
    using folder = scratch({ "silo.json": text });
    return readConfigFile(folder.path("silo.json"));
  };
  await refuses(read("{"), "ILLEGAL_ARGUMENT", /silo\.json is not valid JSON/);
  await refuses(read(Buffer.from('{"root":"Zürich"}', "latin1")), "AMBIGUOUS_DATA", /UTF-8/);
  await refuses(read("{}"), "ILLEGAL_ARGUMENT", /"version": 1/);
  await refuses(
    read('{"version":1,"limits":{"workers":0}}'),
    "ILLEGAL_ARGUMENT",
    /limits\.workers/,
  );
  await refuses(read('{"version":1,"tenant":{}}'), "ILLEGAL_ARGUMENT", /"tenant"/);
  const shared = { a: tenant("a", ".").a, b: tenant("a", ".").a };
  await refuses(startServer({}, { tenants: shared }), "ILLEGAL_ARGUMENT", /also given to a/);
  await refuses(startServer({}, { root: "no-such-folder" }), "NOT_FOUND", /no-such-folder/);
  await refuses(
    serve({ root: ".", providers: ["./no.ts"] }),
    "ILLEGAL_ARGUMENT",
    /no\.ts did not load/,
  );
});

test("a mount takes its secrets from the environment, and no error repeats one", async () => {
  process.env.GEOSILO_TEST_URL = "postgres://gis:hunter2@127.0.0.1/gis\n";
  const mounts = mountsOf({ db: { env: "GEOSILO_TEST_URL" } }, "mounts");
  assert.equal(mounts.get("db").url, "postgres://gis:hunter2@127.0.0.1/gis");

  const userless = mountsOf({ db: "postgresql://localhost/gis?sslmode=prefer" }, "mounts");
  assert.equal(userless.get("db").user, process.env.PGUSER || userInfo().username);

  const faults = [
    [{ db: "postgres://gis:1?hunter2@127.0.0.1/gis" }, /url.*only the parameters/],
    [{ db: "postgres://gis:hunter2@127.0.0.1/gis?sslmode=on" }, /sslmode.*verify-full/],
    [{ db: "postgres://gis:1#hunter2@127.0.0.1/gis" }, /percent-encoded/],
    [{ db: "mysql://gis:hunter2@127.0.0.1/gis" }, /tenants\.a\.mounts\.db needs a url/],
    [{ db: { url: "postgres://gis:hunter2@127.0.0.1/gis", pasword: "hunter2" } }, /"pasword"/],
    [{ b: { url: "s3://b", accessKeyId: { env: "NO_SUCH" } } }, /NO_SUCH.*mounts\.b\.accessKeyId/],
    [{ "a/b": "http://127.0.0.1/" }, /no slash/],
  ];
  for (const [mounts, message] of faults) {
    const tenants = { a: { root: ".", keys: [], mounts } };
    const error = await refuses(startServer({}, { tenants }), "ILLEGAL_ARGUMENT", message);
    assert.doesNotMatch(error.message, /hunter2/);
  }
  using folder = scratch({ "silo.json": '{ "password": hunter2 }' });
  const error = await refuses(() => readConfigFile(folder.path("silo.json")), "ILLEGAL_ARGUMENT");
  assert.doesNotMatch(error.message, /hunter2/);
});

test("a reload changes keys, roots and quotas, and keeps handles and the other streams", async () => {
  const files = { "a/x.toy": "TOY\nof a\n", "b/x.toy": "TOY\nof b\n", "c/x.toy": "TOY\nof c\n" };
  const settings = (root) => ({ ...tenant("a", `${root}/a`), ...tenant("b", `${root}/b`) });
  await using running = await startServer(files, (root) => ({ tenants: settings(root) }));
  const { server, folder: { root } } = running;
  const [kept, revoked, moved] = await Promise.all(
    ["a-write", "a-read", "b-read"].map((key) => running.as(key).open("x.toy")),
  );
  const [keptEvents, revokedEvents] = [kept.events(), revoked.events()];
  await Promise.all([keptEvents.ready, revokedEvents.ready]);

  const tenants = { ...settings(root), ...tenant("b", `${root}/c`) };
  tenants.a = { ...tenants.a, keys: [tenants.a.keys[1]], quotas: { handles: 2 } };
  assert.equal(server.reload(() => ({ tenants, logLevel: "warn" })), true);
  assert.match(running.logs.join(), /A change of port, state, providers needs a restart/);

  await refuses(revoked.query(), "UNAUTHORIZED");
  await refuses(Array.fromAsync(revokedEvents), "OVERLOADED", /configuration has changed/);
  assert.equal((await moved.query()).features[0].properties.note, "of c");
  await refuses(running.as("a-write").open("x.toy"), "LIMIT_EXCEEDED");
  await kept.close();
  assert.deepEqual((await Array.fromAsync(keptEvents)).map(({ type }) => type), ["closed"]);
});

test("a faulty reload is logged and changes nothing", async () => {
  await using running = await startServer({}, (root) => ({ tenants: tenant("a", root) }));
  assert.equal(running.server.reload(() => ({ tenants: tenant("b", "no-such-folder") })), false);
  assert.match(running.logs.join(), /left as it was.*tenants\.b\.root/);
  assert.equal((await running.as("a-read").open(".")).kind, "aggregate");
});

test("a body that is held back does not outlast its key's right to write", async () => {
  const csv = "x,y\n1,2\n";
  await using running = await startServer({ "a.csv": csv }, (root) => ({
    tenants: tenant("a", root),
  }));
  const { id } = await running.as("a-write").open("a.csv", { mode: "write" });
  const geometry = { type: "Point", coordinates: [3, 4] };
  const feature = { type: "Feature", properties: {}, geometry };
  const finishes = [
    ["POST /trpc/add", JSON.stringify({ resource: id, features: [feature] })],
    ["POST /ogc/collections/a.csv/items", JSON.stringify(feature)],
    ["PUT /files/a.csv", "x,y\n5,6\n"],
  ].map(([line, body]) => {
    const socket = dial(Number(new URL(running.server.url).port), "127.0.0.1");
    const headers = ["host: x", "authorization: Bearer a-write", "content-type: application/json"];
    const head = [`${line} HTTP/1.1`, ...headers, `content-length: ${body.length}`];
    socket.write(`${head.join("\r\n")}\r\n\r\n${body[0]}`);
    const answer = once(socket, "data");
    return async () => {
      socket.write(body.slice(1));
      assert.match(String(await answer), /^HTTP.1.1 429/, line);
      socket.destroy();
    };
  });
  await until(async () => {
    const headers = { authorization: "Bearer a-read" };
    const response = await fetch(`${running.server.url}/metrics`, { headers });
    return /calls_in_flight.* 3$/m.test(await response.text());
  });

  running.server.reload(() => ({ tenants: tenant("a", running.folder.root), readOnly: true }));
  await Promise.all(finishes.map((finish) => finish()));
  assert.equal(readFileSync(running.folder.path("a.csv"), "utf8"), csv);
});
