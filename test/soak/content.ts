/** How slots are laid out as features, as pixels and as files, and read back from those. */
import { readFileSync } from "node:fs";
import { createLibrary } from "../../src/library/library.ts";
import { point, typeOf } from "../support/geopackage.ts";
import { scratch } from "../support/scratch.ts";
import { BASE, PARTS, type Row } from "./history.ts";

export const TYPE = typeOf("marks", { slot: "string", part: "integer", stamp: "integer" }, "Point");
export const GRID_SLOTS = [BASE, "s1", "s2", "s3", "s4", "s5", "s6", "s7"];
const WIDTH = 64;

const library = createLibrary();

export const isGrid = (name: string) => name.endsWith(".tif");

/** The slots that a new file has. */
export const slotsOfNew = (name: string) => isGrid(name) ? GRID_SLOTS : [BASE];

export function featuresOf(slot: string, stamp: number) {
  return Array.from({ length: PARTS }, (_, part) => {
    return { geometry: point(part, 46), properties: { slot, part, stamp } };
  });
}

/** Of slots that follow one another. */
export function pixelsOf(slots: string[], stamp: number) {
  const [top, height] = [GRID_SLOTS.indexOf(slots[0]) * PARTS, slots.length * PARTS];
  const grid = { width: WIDTH, height, transform: [0, 1, 0, 46 - top, 0, -1] };
  const data = new Int32Array(WIDTH * height).fill(stamp);
  return { grid, crs: "EPSG:4326", bands: [{ dataType: "int32", data }] };
}

export const rowsOfFeatures = (features): Row[] => features.map(({ properties }) => properties);

/** A line of several stamps gives a row for each, which the checker will not accept. */
function rowsOfPixels({ grid: { height }, bands: [{ data }] }): Row[] {
  return Array.from({ length: height }, (_, line) => {
    const [slot, part] = [GRID_SLOTS[Math.floor(line / PARTS)], line % PARTS];
    const stamps = new Set<number>(data.subarray(line * WIDTH, (line + 1) * WIDTH));
    return [...stamps].map((stamp) => ({ slot, part, stamp }));
  }).flat();
}

export async function rowsOf(set): Promise<Row[]> {
  if (set.kind === "grid") return rowsOfPixels(await set.read());
  return rowsOfFeatures((await set.query({ pageSize: 10_000 })).features);
}

export const setOf = (store) => store.kind === "aggregate" ? store.find(TYPE.name) : store;

/** Makes a file, with its sidecars, whose slots have this stamp. */
export async function makeFile(folder: string, name: string, stamp: number) {
  if (isGrid(name)) {
    await using grid = await library.open(`${folder}/${name}`, { create: true });
    await grid.write(pixelsOf(GRID_SLOTS, stamp));
  } else {
    await using root = await library.open(folder, { mode: "write" });
    const set = await setOf(await root.addResource({ type: TYPE, name }));
    await set.add(featuresOf(BASE, stamp));
  }
}

export async function bytesOfNew(name: string, stamp: number) {
  using folder = scratch();
  await makeFile(folder.root, name, stamp);
  return readFileSync(folder.path(name));
}

/** `file` is a path, or bytes with a `name`. */
export async function rowsOfFile(file: string | Uint8Array, name?: string) {
  await using store = await library.open(file, { name });
  return await rowsOf(await setOf(store));
}
