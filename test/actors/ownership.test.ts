import assert from "node:assert/strict";
import { linkSync, rmSync, symlinkSync } from "node:fs";
import { basename } from "node:path";
import { test } from "node:test";
import fc from "fast-check";
import { check } from "../support/property.ts";
import { openFilesIn, startServer, tenant, until } from "../support/server.ts";
import { simpleTiff } from "../support/tiff.ts";

const note = (text) => [{ properties: { note: text } }];
const notesOf = async (handle) => (await handle.query()).features.map((f) => f.properties.note);
const workersOf = (events) => new Set(events.map(({ worker }) => worker));
const awake = ({ server }) =>
  server.status().actors.filter(({ state }) => state === "awake").map(({ path }) => basename(path));

test("a file has one owner, through its folder, a link, a hard link or a second open", async () => {
  await using running = await startServer({ "sub/a.toy": "TOY\n" });
  const { silo, folder } = running;
  symlinkSync("sub/a.toy", folder.path("link.toy"));
  linkSync(folder.path("sub/a.toy"), folder.path("hard.toy"));
  const handles = [
    await silo.open("sub/a.toy"),
    await silo.open("./sub/../sub/a.toy"),
    await silo.open("link.toy"),
    await silo.open("hard.toy"),
    await (await silo.open(".")).find("sub/a.toy"),
  ];
  assert.equal(new Set(handles.map(({ id }) => id)).size, handles.length);
  assert.equal(handles[2].name, "link.toy");
  assert.equal(workersOf([...running.events("sub/a.toy"), ...running.events("hard.toy")]).size, 1);
  assert.equal(running.count("sub/a.toy", "open"), 1);
});

test("listing a folder starts no actor for its files", async () => {
  await using running = await startServer({ "sub/a.toy": "TOY\n", "sub/b.tif": simpleTiff() });
  const { items } = await (await running.silo.open("sub")).components();
  assert.equal(items.length, 2);
  assert.deepEqual(running.server.status().actors.map(({ path }) => basename(path)), ["sub"]);
  assert.equal((await running.silo.handle(items[1].id)).grid.width, 64);
});

test("a link that is pointed elsewhere is followed", async () => {
  await using running = await startServer({ "a.toy": "TOY\na\n", "b.toy": "TOY\nb\n" });
  const link = running.folder.path("now.toy");
  symlinkSync("a.toy", link);
  const handle = await running.silo.open("now.toy");
  rmSync(link);
  symlinkSync("b.toy", link);
  assert.deepEqual(await notesOf(handle), ["b"]);
});

test("past the cap the least recently used store sleeps, and its handle wakes it", async () => {
  const files = { "a.toy": "TOY\na\n", "b.toy": "TOY\nb\n", "c.toy": "TOY\nc\n" };
  await using running = await startServer(files, { limits: { workers: 2 } });
  const a = await running.silo.open("a.toy");
  const b = await running.silo.open("b.toy");
  await a.query();
  await running.silo.open("c.toy");
  assert.deepEqual(awake(running).sort(), ["a.toy", "c.toy"]);
  assert.equal(running.count("b.toy", "close"), 1);
  assert.deepEqual(await notesOf(b), ["b"]);
  await until(() => running.server.status().workersStarted > 2);
  assert.equal(running.server.status().workersStarted, 3, "two at work, and the warm spare");
});

test("a worker is reused within its tenant, and never for another", async () => {
  const files = { "a/1.toy": "TOY\n", "a/2.toy": "TOY\n", "b/1.toy": "TOY\n" };
  await using running = await startServer(files, (root) => ({
    tenants: { ...tenant("a", `${root}/a`), ...tenant("b", `${root}/b`) },
    limits: { workers: 1 },
  }));
  await running.as("a-read").open("1.toy");
  await running.as("b-read").open("1.toy");
  await running.as("a-read").open("2.toy");
  const [first, second, other] = Object.keys(files).map((name) => running.events(name)[0].worker);
  assert.equal(first, second);
  assert.notEqual(first, other);
});

test("a store that is never idle still gives its worker to one that waits", async () => {
  const files = { "busy.toy": "TOY\n", "other.toy": "TOY\nserved\n" };
  await using running = await startServer(files, { limits: { workers: 1 } });
  const busy = await running.silo.open("busy.toy", { options: { onRead: "pause" } });
  let served = false;
  const floods = Array.from({ length: 40 }, async () => {
    for (let count = 0; count < 2000 && !served; count++) await busy.query();
    return served;
  });
  assert.deepEqual(await notesOf(await running.silo.open("other.toy")), ["served"]);
  served = true;
  assert.ok((await Promise.all(floods)).every(Boolean));
});

test("a tenant whose calls hold every worker keeps no other waiting", async () => {
  const held = ["a/1.toy", "a/2.toy", "a/3.toy"];
  const files = Object.fromEntries([...held, "b/1.toy"].map((name) => [name, "TOY\nserved\n"]));
  await using running = await startServer(files, (root) => ({
    tenants: { ...tenant("a", `${root}/a`), ...tenant("b", `${root}/b`) },
    limits: { workers: 2 },
  }));
  const stalled = held.map(async (name) => {
    const options = { onRead: "gate" };
    return notesOf(await running.as("a-read").open(name.slice(2), { options }));
  });
  await until(() => held.filter((name) => running.count(name, "begin read") > 0).length === 2);

  const quiet = await running.as("b-read").open("1.toy");
  assert.deepEqual(await notesOf(quiet), ["served"]);
  assert.equal(running.count("b/1.toy", "close"), 0, "it keeps the worker that it borrowed");

  for (const name of held) running.folder.write(`${name}.go`, "");
  await Promise.all(stalled);
  await until(() => awake(running).length <= 2);
});

test("a store is closed once its last handle is, or when it has long been idle", async () => {
  await using running = await startServer({ "a.toy": "TOY\n" });
  await (await running.silo.open("a.toy")).close();
  await until(() => running.server.status().actors.length === 0);
  assert.deepEqual(openFilesIn(running.folder.root), []);

  await using idle = await startServer({ "a.toy": "TOY\nstill\n" }, { limits: { storeIdleMs: 1 } });
  const handle = await idle.silo.open("a.toy");
  await until(() => idle.count("a.toy", "close") === 1);
  assert.deepEqual(await notesOf(handle), ["still"]);
});

test("the workers' caches share one budget, and whole reads pass through the pool", async () => {
  const tiff = simpleTiff(1024, 1024, { tile: [128, 128] });
  const cacheBytes = 3 * 1024 * 1024;
  const files = { "a.tif": tiff, "b.tif": tiff, "c.tif": tiff };
  await using running = await startServer(files, { limits: { cacheBytes } });
  for (const name of Object.keys(files)) {
    const [{ data }] = (await (await running.silo.open(name)).read()).bands;
    assert.ok(data.length === 1024 * 1024 && data.every((value, at) => value === at % 65536));
  }
  const cached = running.server.status().actors.map(({ cachedBytes }) => cachedBytes);
  assert.ok(cached[0] + cached[1] + cached[2] <= cacheBytes, String(cached));
  assert.ok(cached[0] === 0 && cached[2] >= 2 * 1024 * 1024, String(cached));
});

const step = fc.record({
  store: fc.nat(3),
  kind: fc.constantFrom("read", "read", "write", "cancelled read"),
  delay: fc.nat(6),
});

function assertWritesRanAlone(events) {
  let [readers, writers] = [0, 0];
  for (const { event } of events) {
    const change = event.startsWith("begin") ? 1 : -1;
    if (event.endsWith("read")) readers += change;
    if (event.endsWith("write")) writers += change;
    assert.ok(writers === 0 || (writers === 1 && readers === 0), "a write overlapped another call");
  }
}

test("under random schedules no write overlaps a call, and none is lost or doubled", async () => {
  await using running = await startServer({}, { limits: { workers: 2 } });
  let round = 0;
  await check(
    fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 60 }), async (steps) => {
      const names = [0, 1, 2, 3].map((index) => `${round}-${index}.toy`);
      round++;
      const request = { mode: "write", options: { onRead: "pause", onWrite: "pause" } };
      const handles = await Promise.all(names.map((name) => {
        running.folder.write(name, "TOY\n");
        return running.silo.open(name, request);
      }));
      const answered = names.map(() => []);
      await Promise.all(steps.map(async ({ store, kind, delay }, index) => {
        await new Promise((resolve) => setTimeout(resolve, delay * 3));
        if (kind === "write") {
          await handles[store].add(note(`n${index}`));
          return answered[store].push(`n${index}`);
        }
        if (kind === "cancelled read") {
          const query = handles[store].query({}, { signal: AbortSignal.timeout(delay) });
          return await query.catch((error) => assert.equal(error.reason, "CANCELLED"));
        }
        const before = [...answered[store]];
        const seen = await notesOf(handles[store]);
        assert.deepEqual(before.filter((text) => !seen.includes(text)), [], "a stale read");
      }));
      for (const [store, name] of names.entries()) {
        assert.deepEqual((await notesOf(handles[store])).sort(), answered[store].sort());
        assertWritesRanAlone(running.events(name));
      }
    }),
    8,
  );
});
