import assert from "node:assert/strict";
import { chmodSync, chownSync, readFileSync, rmSync, statSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { connect } from "../../rpc/client/mod.ts";
import { hashKey } from "../../rpc/mod.ts";
import { geosilo, spawnServer } from "../support/command.ts";
import { refuses } from "../support/errors.ts";
import { scratch } from "../support/scratch.ts";
import { until } from "../support/server.ts";

test("keys prints a new key, and beside it the entry that holds its hash", () => {
  const { stdout, stderr, status } = geosilo("keys", "--access", "write");
  assert.equal(status, 0);
  assert.match(stdout, /^gsk_[\w-]{43}\n$/);
  assert.ok(stderr.includes(JSON.stringify({ access: "write", sha256: hashKey(stdout.trim()) })));
});

test("keys are made, listed and revoked in a file, which SIGHUP reloads", async () => {
  using folder = scratch({ "data/a.csv": "x,y\n1,2\n" });
  const file = folder.path("silo.json");
  const keys = (...words) => geosilo("keys", ...words, "--config", file);
  assert.match(keys("--tenant", "alps").stderr, /no tenant alps.*--root/);
  const lock = folder.write("silo.json.lock", "");
  assert.match(keys("--tenant", "alps", "--root", folder.root).stderr, /Another command/);
  rmSync(lock);
  const first = keys("--tenant", "alps", "--root", folder.path("data")).stdout.trim();
  const config = JSON.parse(readFileSync(file, "utf8"));
  const alps = { root: "data", keys: [{ access: "read", sha256: hashKey(first) }] };
  assert.deepEqual(config, { version: 1, tenants: { alps } });
  folder.write("silo.json", JSON.stringify({ ...config, logLevel: "silent" }));

  await using server = await spawnServer("--config", file, "--state", folder.path("state"));
  const points = await connect(server.url, { key: first }).open("a.csv");
  const second = keys("new", "--tenant", "alps", "--access", "write", "--name", "app").stdout
    .trim();
  assert.equal(keys("revoke", hashKey(first).slice(0, 8)).status, 0);
  assert.equal(keys("list").stdout, `${hashKey(second).slice(0, 8)}\talps\twrite\tapp\n`);

  const silo = connect(server.url, { key: second });
  await refuses(silo.providers(), "UNAUTHORIZED");
  server.signal("SIGHUP");
  await until(() => silo.providers().catch(() => false));
  await refuses(points.query(), "UNAUTHORIZED");
  assert.equal((await (await silo.handle(points.id)).query()).features.length, 1);
  assert.equal(await server.stop("SIGTERM"), 0);
});

test("a file that gets a key keeps its mode and its group", () => {
  using folder = scratch({ "silo.json": '{ "version": 1 }' });
  const file = folder.path("silo.json");
  chmodSync(file, 0o660);
  if (process.getuid() === 0) chownSync(file, 0, 1);
  const before = statSync(file);
  assert.equal(geosilo("keys", "--config", file, "--tenant", "a", "--root", folder.root).status, 0);
  const { mode, gid } = statSync(file);
  assert.deepEqual([mode, gid], [before.mode, before.gid]);
});
