import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { refuses } from "../support/errors.ts";
import { check } from "../support/property.ts";
import { startServer, tenant } from "../support/server.ts";
import { numbered, testBoth, upTo, valuesOf } from "../support/sites.ts";

const ON_N = { on: { left: "n", right: "n" }, aliases: ["a", "b"] };
const everything = async (handle) => await Array.fromAsync(handle.features({ pageSize: 4 }));

async function family(site) {
  const a = await numbered(site, 6, { name: "a.gpkg" });
  const b = await numbered(site, 4, { name: "b.gpkg" });
  const high = await a.subset({ filter: "n >= 2" });
  const joined = await site.silo.join(high, b, ON_N);
  return { a, b, high, joined };
}

testBoth("derived resources are read-only views that see later writes", async (site) => {
  const { a, b, high, joined } = await family(site);
  const both = await site.silo.concatenate([high, b]);
  assert.deepEqual(await valuesOf(both), [2, 3, 4, 5, 0, 1, 2, 3]);
  assert.equal((await joined.query({ count: true })).matched, 2);
  await b.add([{ properties: { n: 5 } }]);
  await a.removeIf("n = 2");
  const pairs = (await everything(joined)).map(({ properties }) => properties.b.properties.n);
  assert.deepEqual(pairs.sort(), [3, 5]);
  assert.notEqual((await joined.describe()).version, joined.version);
  assert.equal(high.writable, false);
  await refuses(high.removeIf(true), "READ_ONLY", /derived/);
  assert.equal((await site.silo.concatenate([a])).id, a.id);
  assert.ok((await joined.metadata()).iso.resourceLineage.length > 0);
});

testBoth("a wrong derivation is refused, and leaves no handle", async (site) => {
  const a = await numbered(site, 1);
  await refuses(a.subset({ filter: "m = 1" }), "ILLEGAL_NAME");
  await refuses((await site.silo.open(".")).subset(), "INCOMPATIBLE_RESOURCE");
  assert.deepEqual(await a.dependents(), { dependents: [] });
  async function nest() {
    for (let deepest = a, depth = 0; depth < 40; depth++) deepest = await deepest.subset();
  }
  await refuses(nest(), "LIMIT_EXCEEDED", /32 deep/);
});

testBoth(
  "the origin graph has roles, both ways, and closing a store ends just what came from it",
  async (site) => {
    const { a, b, high, joined } = await family(site);
    const low = await b.subset({ limit: 1 });
    assert.deepEqual((await joined.getSources()).sources, [
      { from: joined.id, id: high.id, role: "join-left" },
      { from: joined.id, id: b.id, role: "join-right" },
    ]);
    const deep = (await joined.getSources({ deep: true })).sources;
    assert.deepEqual(deep.map(({ role }) => role).slice(2), ["subset", "component", "component"]);
    assert.deepEqual((await a.dependents()).dependents.map(({ id, role }) => [id, role]), [
      [high.id, "subset"],
      [joined.id, "join-left"],
    ]);

    const [origin, direct] = [await joined.origin(), await a.origin()];
    assert.deepEqual(origin.stores.map(({ location, mode }) => [location.slice(-6), mode]), [
      ["a.gpkg", "write"],
      ["b.gpkg", "write"],
    ]);
    assert.deepEqual([origin.direct, direct.direct], [false, true]);

    const store = await site.silo.handle(deep.find(({ from }) => from === a.id).id);
    assert.deepEqual(await store.close(), [store.id, a.id, high.id, joined.id]);
    await refuses(joined.query(), "STORE_CLOSED");
    assert.deepEqual(await valuesOf(low), [0]);
  },
);

test("derived handles survive a restart", async () => {
  await using running = await startServer({});
  const { joined } = await family(running);
  const [before, origin] = [await everything(joined), await joined.origin()];
  await running.restart();
  const again = await running.silo.handle(joined.id);
  assert.deepEqual([await everything(again), await again.origin()], [before, origin]);
});

test("joins in opposite directions and writes do not deadlock, on one worker of each kind", async () => {
  await using running = await startServer({}, { limits: { workers: 1, derivedWorkers: 1 } });
  const { a, b } = await family(running);
  const joins = [await running.silo.join(a, b, ON_N), await running.silo.join(b, a, ON_N)];
  await Promise.all(
    upTo(16).map(async (turn) => {
      if (turn % 4 >= 2) await [a, b][turn % 2].add([{ properties: { n: 100 * (1 + turn % 2) } }]);
      else assert.equal((await everything(joins[turn % 2])).length, 4);
    }),
  );
});

const derivation = fc.letrec((tie) => ({
  tree: fc.oneof(
    { maxDepth: 3, depthSize: "small" },
    fc.nat(2).map((leaf) => ({ leaf })),
    fc.record({
      of: tie("tree"),
      query: fc.record({
        filter: fc.constantFrom("n > 1", { op: "<", args: [{ property: "n" }, 4] }),
        sortBy: fc.constant([{ property: "n", descending: true }]),
        bbox: fc.constant([1, 0, -5, 9, 9, 5]),
        limit: fc.nat(5),
      }, { requiredKeys: [] }),
    }),
    fc.record({ all: fc.array(tie("tree"), { minLength: 2, maxLength: 3 }) }),
    fc.record({
      left: tie("tree"),
      right: tie("tree"),
      type: fc.constantFrom("inner", "left", "right"),
    }),
  ),
})).tree;

async function build(silo, leaves, tree) {
  const below = (each) => build(silo, leaves, each);
  if ("leaf" in tree) return leaves[tree.leaf];
  if (tree.of) return await (await below(tree.of)).subset(tree.query);
  if (tree.all) return await silo.concatenate(await Promise.all(tree.all.map(below)));
  const joined = await silo.join(await below(tree.left), await below(tree.right), {
    ...ON_N,
    type: tree.type,
  });
  return await joined.subset({ select: [{ name: "n", expression: "a.n" }] });
}

testBoth("restoring a random derivation's recipe gives the same resource", async (site) => {
  const { a, b } = await family(site);
  const leaves = [a, b, await (await site.silo.open(".")).find("a.gpkg/points")];
  await check(
    fc.asyncProperty(derivation, async (tree) => {
      const original = await build(site.silo, leaves, tree);
      const { recipe } = await original.origin();
      await using restored = await site.silo.restore(JSON.parse(JSON.stringify(recipe)));
      assert.deepEqual({ ...await restored.describe(), id: "" }, {
        ...await original.describe(),
        id: "",
      });
      assert.deepEqual(await everything(restored), await everything(original));
      assert.deepEqual((await restored.origin()).recipe, recipe);
    }),
    8,
  );
});

const RECIPE_1 = {
  version: 1,
  steps: [
    { op: "open", location: "a/points.gpkg", mode: "write", options: { crs: "EPSG:4258" } },
    { op: "component", source: 0, name: "points" },
    { op: "subset", source: 1, request: { filter: "n < 2" } },
    { op: "concatenate", sources: [2, 2] },
    { op: "join", left: 3, right: 1, request: ON_N },
  ],
};

test("a recipe of version 1 restores, within its tenant's root and its key's rights", async () => {
  await using running = await startServer({ "a/.keep": "", "b/.keep": "" }, (root) => ({
    tenants: { ...tenant("all", root), ...tenant("b", `${root}/b`) },
  }));
  await numbered({ ...running, silo: running.as("all-write") }, 3, { name: "a/points.gpkg" });
  const silo = running.as("all-read");
  const joined = await silo.restore(RECIPE_1);
  assert.deepEqual([(await everything(joined)).length, joined.crs.code], [4, "EPSG:4258"]);
  assert.equal((await joined.close()).length, 5, "what it opened closes with it");

  const [open, component] = RECIPE_1.steps;
  const restore = (...steps) => silo.restore({ version: 1, steps });
  assert.equal((await restore(open, component)).writable, false);
  await refuses(restore(open, { ...component, name: "POINTS" }), "ILLEGAL_NAME");
  await refuses(restore(open, { ...component, source: 1 }), "ILLEGAL_ARGUMENT", /not before it/);
  await refuses(restore({ ...open, create: true }), "ILLEGAL_ARGUMENT", /create/);
  await refuses(silo.restore({ version: 2 }), "UNSUPPORTED_STORAGE", /newer geosilo/);
  const escape = { version: 1, steps: [{ ...open, location: "../a/points.gpkg" }] };
  await refuses(running.as("b-write").restore(escape), "FORBIDDEN");
  await refuses(
    running.as("b-write").concatenate([(await restore(open, component)).id]),
    "NOT_FOUND",
  );
});
