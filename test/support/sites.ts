import { readdirSync, rmSync } from "node:fs";
import { after, test } from "node:test";
import { createLibrary } from "../../src/library/library.ts";
import { makeGeoPackage, point, typeOf } from "./geopackage.ts";
import { scratch } from "./scratch.ts";
import { startServer } from "./server.ts";

/** The tests of a file take turns at one server, since its workers take long to start. */
let shared;

async function stopShared() {
  const running = shared;
  shared = undefined;
  await running?.[Symbol.asyncDispose]();
}

/** The shared server. It is left with no handle and an empty folder. */
async function serverSite() {
  const running = shared ??= await startServer({});
  const handles = [];
  const noting = (verb) => async (...words) => {
    const handle = await verb(...words);
    handles.push(handle);
    return handle;
  };
  const { silo, folder } = running;
  return {
    ...running,
    silo: { ...silo, open: noting(silo.open), restore: noting(silo.restore) },
    async [Symbol.asyncDispose]() {
      for (const handle of handles) await handle.close();
      for (const name of readdirSync(folder.root)) rmSync(folder.path(name), { recursive: true });
    },
  };
}

/** The same verbs on a folder, in process. */
function librarySite() {
  const folder = scratch();
  const library = createLibrary();
  const open = (location, request?) => library.open(folder.path(location), request);
  return {
    folder,
    silo: { ...library, open },
    [Symbol.asyncDispose]: () => Promise.resolve(folder[Symbol.dispose]()),
  };
}

/** Runs a test twice: through a server, and in process. */
export function testBoth(name: string, body: (site) => Promise<void>) {
  after(stopShared);
  for (const [where, start] of Object.entries({ server: serverSite, library: librarySite })) {
    test(`${name} (${where})`, async () => {
      await using site = await start();
      await body(site);
    });
  }
}

/** A GeoPackage of one table, "points", whose `n` counts from 0. Gives that table, to write. */
export async function numbered(
  { silo, folder },
  count: number,
  { name = "points.gpkg", padding = 0 } = {},
) {
  const type = typeOf("points", { n: "integer", note: "string" }, "Point");
  const features = Array.from({ length: count }, (_, n) => {
    return { geometry: point(n % 100, n % 7), properties: { n, note: "x".repeat(padding) } };
  });
  await makeGeoPackage(folder.path(name), { type, features });
  return await (await silo.open(name, { mode: "write" })).find("points");
}

export const valuesOf = async (handle, name = "n", query = {}) =>
  (await Array.fromAsync(handle.features(query))).map(({ properties }) => properties[name]);

export const upTo = (count: number) => Array.from({ length: count }, (_, n) => n);
