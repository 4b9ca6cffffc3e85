import assert from "node:assert/strict";
import { test } from "node:test";
import { execute } from "../support/geopackage.ts";
import { startServer, tenant, until } from "../support/server.ts";
import { numbered, testBoth } from "../support/sites.ts";

/** Gathers events until the handle is closed. */
async function listen(handle) {
  const events = handle.events();
  await events.ready;
  const heard = [];
  const ended = (async () => {
    for await (const event of events) heard.push(event);
    return heard.map(({ type, name }) => `${type} ${name}`);
  })();
  return { heard, ended };
}

testBoth(
  "events rise from a table to its file and its folder, and reach what is derived",
  async (site) => {
    await numbered(site, 3);
    const root = await site.silo.open(".", { mode: "write" });
    const file = await root.find("points.gpkg");
    const points = await file.find("points");
    const other = await file.addResource({ name: "other", type: { properties: [] } });
    const view = await points.subset({ filter: "n > 1" });
    const listeners = await Promise.all([root, file, points, other, view].map(listen));

    const { version } = await points.removeIf("n = 0");
    await points.removeIf("n = 99");
    await root.close();
    const [atRoot, atFile, atPoints, atOther, atView] = await Promise.all(
      listeners.map(({ ended }) => ended),
    );
    assert.deepEqual(atPoints, ["changed points", "closed points"]);
    assert.deepEqual(listeners[2].heard[0], {
      type: "changed",
      resource: points.id,
      name: "points",
      version,
    });
    assert.deepEqual(atOther, ["closed other"]);
    assert.deepEqual(atView, ["changed points", `closed ${view.name}`]);
    assert.deepEqual([atFile[0], atFile.at(-1)], ["changed points", "closed points.gpkg"]);
    assert.deepEqual(atFile.slice(1, -1).sort(), ["closed other", "closed points"]);
    assert.deepEqual(atRoot.filter((text) => text.startsWith("changed")), ["changed points"]);
  },
);

testBoth("a warning, a copy's progress and another program's write are events", async (site) => {
  const points = await numbered(site, 3);
  const root = await site.silo.open(".", { mode: "write" });
  const [atRoot, atPoints] = [await listen(root), await listen(points)];
  await root.addResource({ source: points, name: "copy.gpkg" });
  execute(site.folder.path("points.gpkg"), "UPDATE points SET n = 'text' WHERE n = 1");
  await until(() => atPoints.heard.length === 1);
  await points.query();
  await Promise.all([root.close(), points.close()]);
  assert.deepEqual(await atPoints.ended, ["changed points", "warning points", "closed points"]);
  assert.match(atPoints.heard[1].message, /"n" holds values that are not integer/);
  await atRoot.ended;
  assert.deepEqual(atRoot.heard.slice(0, 2).map(({ type, done, total }) => [type, done, total]), [
    ["progress", 3, 3],
    ["changed", undefined, undefined],
  ]);
});

test("a tenant hears of changes to what it can see, and nothing else of other tenants", async () => {
  await using running = await startServer({ "b/.keep": "", "a/.keep": "" }, (root) => ({
    tenants: { ...tenant("a", `${root}/a`), ...tenant("b", `${root}/b`), ...tenant("all", root) },
  }));
  const points = await numbered({ ...running, silo: running.as("all-write") }, 3, {
    name: "a/p.gpkg",
  });
  const roots = [await running.as("a-read").open("."), await running.as("b-read").open(".")];
  const [a, b] = await Promise.all(roots.map(listen));
  await points.removeIf("n = 0");
  await Promise.all(roots.map((root) => root.close()));
  assert.deepEqual([await a.ended, await b.ended], [["changed .", "closed ."], ["closed ."]]);
});

test("a subscription is plain server-sent events, and ends when it is cancelled or the server stops", async () => {
  await using running = await startServer({}, { quotas: { streams: 2 } });
  const points = await numbered(running, 3);
  const cancel = new AbortController();
  const cancelled = points.events({ signal: cancel.signal });
  await cancelled.ready;
  const input = JSON.stringify({ resource: points.id });
  const response = await fetch(`${running.server.url}/trpc/events?input=${input}`);
  await assert.rejects(points.events().ready, { reason: "OVERLOADED" });
  cancel.abort();
  assert.deepEqual(await Array.fromAsync(cancelled), []);
  await points.removeIf("n = 0");
  await running.server.close();
  assert.match(await response.text(), /^data: \{"type":"changed".*"reason":"OVERLOADED"/ms);
});

test("a subscription that was never read ends with its block", async () => {
  await using running = await startServer({}, { quotas: { streams: 1 } });
  const root = await running.silo.open(".");
  async function subscribe() {
    await using events = root.events();
    return await events.ready.then(() => true, () => false);
  }
  assert.ok(await subscribe());
  await until(subscribe);
});
