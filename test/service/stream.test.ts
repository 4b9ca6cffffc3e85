import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";
import { createTRPCClient, httpBatchStreamLink } from "@trpc/client";
import { tableFromIPC } from "@uwdata/flechette";
import { binaryLink } from "../../rpc/client/mod.ts";
import { refuses } from "../support/errors.ts";
import { execute } from "../support/geopackage.ts";
import { openFilesIn, startServer, until } from "../support/server.ts";
import { numbered, testBoth, upTo, valuesOf } from "../support/sites.ts";

/** More than a socket and both ends' buffers hold, so that a reader who stops stalls the stream. */
const LARGE = { count: 600, padding: 40_000, pageSize: 10 };

const spoolsOf = ({ state }) => openFilesIn(state.root).filter((path) => path.includes(".spool"));
const numbersIn = async (features) =>
  await Array.fromAsync(features, ({ properties }) => properties.n);

async function stalledStream(site) {
  // In process there is no socket to fill.
  const points = await numbered(site, LARGE.count, site.server ? LARGE : {});
  const stream = points.features({ pageSize: LARGE.pageSize });
  await stream.next();
  return { points, stream };
}

testBoth("a stream gives a query's features, and a faulty query fails at once", async (site) => {
  const points = await numbered(site, 50);
  const query = {
    filter: "n >= 10",
    sortBy: [{ property: "n", descending: true }],
    limit: 25,
    pageSize: 7,
  };
  assert.deepEqual(await valuesOf(points, "n", query), upTo(25).map((index) => 49 - index));
  assert.deepEqual(await valuesOf(points, "n", { filter: "n < 0" }), []);
  await refuses(points.features({ filter: "m > 1" }).next(), "ILLEGAL_NAME");
});

testBoth("a stream in Arrow holds the same rows", async (site) => {
  const points = await numbered(site, 30);
  const batches = await Array.fromAsync(
    points.features({ as: "arrow", pageSize: 12, select: ["n"] }),
  );
  const columns = batches.map((bytes) => [...tableFromIPC(bytes).getChild("n")].map(Number));
  assert.deepEqual(columns.map((column) => column.length), [12, 12, 6]);
  assert.deepEqual(columns.flat(), upTo(30));
});

testBoth(
  "a write does not wait for a stalled reader, who still gets the snapshot",
  async (site) => {
    const { points, stream } = await stalledStream(site);
    assert.equal((await points.removeIf("n > 0")).removed, LARGE.count - 1);
    if (site.state && process.platform === "linux") {
      assert.equal(
        spoolsOf(site).length,
        1,
        "the stream was read ahead of its client",
      );
    }
    assert.deepEqual(await numbersIn(stream), upTo(LARGE.count).slice(1));
    if (site.state) await until(() => spoolsOf(site).length === 0);
  },
);

testBoth("another program's write ends a stream with an error, never with a mix", async (site) => {
  const { stream } = await stalledStream(site);
  execute(site.folder.path("points.gpkg"), "DELETE FROM points WHERE n = 590");
  await refuses(numbersIn(stream), "VERSION_CONFLICT", /another program/);
});

testBoth("every stream among concurrent writes sees whole writes only", async (site) => {
  const points = await numbered(site, 40);
  const shift = { set: { n: { op: "+", args: [{ property: "n" }, 100] } } };
  await Promise.all(
    upTo(12).map(async (turn) => {
      await new Promise((resolve) => setTimeout(resolve, turn * 4));
      if (turn % 2 === 1) return await points.replaceIf(true, shift);
      const seen = await valuesOf(points, "n", { pageSize: 3 });
      assert.deepEqual(seen, upTo(40).map((n) => n + seen[0]));
    }),
  );
  assert.equal((await valuesOf(points))[0], 600);
});

test("a stream that is left or lies idle gives its place back", async () => {
  await using running = await startServer({}, {
    limits: { streamIdleMs: 2000 },
    quotas: { streams: 1 },
  });
  const { points, stream } = await stalledStream(running);
  const fits = () =>
    valuesOf(points, "n", { limit: 1 }).catch((error) => assert.equal(error.reason, "OVERLOADED"));
  assert.equal(await fits(), undefined);
  await stream.return();
  await until(fits);

  const idle = points.features({ pageSize: LARGE.pageSize });
  await idle.next();
  await until(fits);
  await refuses(numbersIn(idle), "TIMEOUT", /nothing was taken/);
});

test("a snapshot that outgrows the spool fails its reader, not the write", async () => {
  await using running = await startServer({}, { limits: { spoolBytes: 1_000_000 } });
  const { points, stream } = await stalledStream(running);
  await points.removeIf("n = 5");
  await refuses(numbersIn(stream), "LIMIT_EXCEEDED");
});

for (const [name, link] of Object.entries({ httpBatchStreamLink, binaryLink })) {
  test(`${name} takes a stream`, async () => {
    await using running = await startServer({});
    const { id: resource } = await numbered(running, 20);
    const trpc = createTRPCClient({ links: [link({ url: `${running.server.url}/trpc` })] });
    const batches = await Array.fromAsync(await trpc.features.query({ resource, pageSize: 6 }));
    assert.deepEqual(await numbersIn(batches.flatMap(({ features }) => features)), upTo(20));
    const [{ arrow }] = await Array.fromAsync(await trpc.features.query({ resource, as: "arrow" }));
    assert.equal(
      tableFromIPC(link === binaryLink ? arrow : Uint8Array.fromBase64(arrow)).numRows,
      20,
    );
  });
}

test("a link that cannot take a stream is told so, and holds up no write", async () => {
  await using running = await startServer({}, { quotas: { streams: 1 } });
  const points = await numbered(running, 20);
  const { error } = await (await running.post("features", { resource: points.id, pageSize: 1 }))
    .json();
  assert.match(error.message, /httpBatchStreamLink/);
  assert.equal((await valuesOf(points)).length, 20);
});

testBoth("closing a handle ends its streams", async (site) => {
  const { points, stream } = await stalledStream(site);
  await points.close();
  await refuses(numbersIn(stream), "STORE_CLOSED");
});
