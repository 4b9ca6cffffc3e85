/** Resamples a source through a mesh, a tile at a time, so that it may be of any size. */
import type { CallContext } from "../call-context.ts";
import type { Pixels, Window } from "../dataset.ts";
import { blankCanvas, type Canvas, paintCells, paintSums } from "./canvas.ts";
import { noDataSample, numbersOf } from "./convert.ts";
import { giveWay } from "./give-way.ts";
import { accumulate, type Kernel, NUDGE, reachOf } from "./kernels.ts";
import { halvesOf, type Mesh, type Places, placesIn, releasePlaces } from "./mesh.ts";
import type { Resampling } from "./request.ts";
import { piecesOf, type PixelSource } from "./source.ts";

const TILE_SIDE = 512;
/** Bounds the sums that a kernel keeps for a part of a tile, over all bands. */
const MAX_SUMS = 1024 * 1024;

type Job = { source: PixelSource; resampling: Resampling; canvas: Canvas; call: CallContext };

/** `origin` is where the places start on the canvas. A part is a window in the places. */
type Tile = { places: Places; origin: { x: number; y: number } };

export async function warp(
  source: PixelSource,
  { mesh, window, resampling }: { mesh: Mesh; window: Window; resampling: Resampling },
  call: CallContext,
): Promise<Pixels> {
  const canvas = blankCanvas(source.bands, window);
  let hasMask = !mesh.stride && source.bands.some((band) => noDataSample(band) === undefined);
  async function read(piece: Window): Promise<Pixels> {
    const pixels = await source.read(piece);
    hasMask ||= pixels.mask !== undefined;
    return pixels;
  }
  const job: Job = { source: { ...source, read }, resampling, canvas, call };

  for (let y = 0; y < window.height; y += TILE_SIDE) {
    for (let x = 0; x < window.width; x += TILE_SIDE) {
      await giveWay();
      const width = Math.min(TILE_SIDE, window.width - x);
      const height = Math.min(TILE_SIDE, window.height - y);
      const places = placesIn(mesh, { x: window.x + x, y: window.y + y, width, height }, call);
      if (source.period) joinSeam(places, source.period);
      if (mesh.stride) keepInside(places, source);
      else if (resampling !== "average") dropOutside(places, source);
      await paint(job, { places, origin: { x, y } }, { x: 0, y: 0, width, height });
      releasePlaces(places);
    }
  }
  return hasMask ? { bands: canvas.bands, mask: canvas.mask } : { bands: canvas.bands };
}

/** Moves the places at one end of a global grid beside those at the other, if that is nearer. */
function joinSeam({ u, spanU }: Places, period: number): void {
  for (let i = 0; i < spanU.length; i++) spanU[i] = Math.min(spanU[i], period);
  for (let i = 0; i < u.length; i++) if (Math.abs(u[i] - period / 2) < period / 8) return;
  for (let i = 0; i < u.length; i++) if (u[i] < period / 2) u[i] += period;
}

/** A result's last cell may hang over the edge, when its size has been rounded. */
function keepInside({ u, v }: Places, { width, height, period }: PixelSource): void {
  const [right, bottom] = [period ? Infinity : width - 1e-6, height - 1e-6];
  for (let i = 0; i < u.length; i++) {
    if (u[i] > right) u[i] = right;
    if (v[i] > bottom) v[i] = bottom;
  }
}

function dropOutside({ u, v }: Places, { width, height, period }: PixelSource): void {
  const [left, right] = period ? [-Infinity, Infinity] : [0, width];
  for (let i = 0; i < u.length; i++) {
    const column = u[i] + NUDGE;
    const row = v[i] + NUDGE;
    if (!(column >= left && column < right && row >= 0 && row < height)) u[i] = NaN;
  }
}

/** Halves the part until what it needs can be read at once, or it is a single cell. */
async function paint(job: Job, tile: Tile, part: Window): Promise<void> {
  const { source, resampling } = job;
  const needed = windowFor(job, tile.places, part);
  if (!needed) return;
  const cells = part.width * part.height;
  const sums = resampling === "nearest" ? 0 : cells * source.bands.length;
  if (cells > 1 && (needed.width * needed.height > source.pieceCells || sums > MAX_SUMS)) {
    for (const half of halvesOf(part)) await paint(job, tile, half);
    return;
  }
  const target = { ...part, x: tile.origin.x + part.x, y: tile.origin.y + part.y };
  if (resampling === "nearest") {
    paintCells(job.canvas, target, await source.read(needed), indexesOf(tile.places, part, needed));
  } else {
    await convolve(job, resampling, { places: tile.places, part, needed, target });
  }
}

/** The cells of the source that the part takes anything from. */
function windowFor({ source, resampling }: Job, places: Places, part: Window): Window | undefined {
  const { u, v, spanU, spanV } = places;
  let left = Infinity;
  let top = Infinity;
  let right = -Infinity;
  let bottom = -Infinity;
  for (let row = part.y; row < part.y + part.height; row++) {
    const start = row * places.window.width + part.x;
    for (let at = start; at < start + part.width; at++) {
      if (Number.isNaN(u[at])) continue;
      const reachU = resampling === "nearest" ? 0 : reachOf(resampling, spanU[at]);
      const reachV = resampling === "nearest" ? 0 : reachOf(resampling, spanV[at]);
      if (u[at] - reachU < left) left = u[at] - reachU;
      if (u[at] + reachU > right) right = u[at] + reachU;
      if (v[at] - reachV < top) top = v[at] - reachV;
      if (v[at] + reachV > bottom) bottom = v[at] + reachV;
    }
  }
  const [first, end] = source.period ? [-Infinity, Infinity] : [0, source.width];
  const x = Math.max(Math.floor(left + NUDGE), first);
  const y = Math.max(Math.floor(top + NUDGE), 0);
  const width = Math.min(Math.floor(right + NUDGE) + 1, end) - x;
  const height = Math.min(Math.floor(bottom + NUDGE) + 1, source.height) - y;
  return width > 0 && height > 0 ? { x, y, width, height } : undefined;
}

/** For each cell of the part, the index in `needed` of the cell under its centre, or -1. */
function indexesOf({ window, u, v }: Places, part: Window, needed: Window): Int32Array {
  const { x, y, width } = needed;
  const indexes = new Int32Array(part.width * part.height);
  for (let row = 0; row < part.height; row++) {
    const start = (part.y + row) * window.width + part.x;
    const end = start + part.width;
    for (let at = start, to = row * part.width; at < end; at++, to++) {
      const column = u[at] + NUDGE - x;
      const line = v[at] + NUDGE - y;
      // Neither is negative, so truncating is flooring, and far quicker. NaN fails the test.
      indexes[to] = column >= 0 && line >= 0 ? Math.imul(line | 0, width) + (column | 0) : -1;
    }
  }
  return indexes;
}

async function convolve(
  { source, canvas, call }: Job,
  kernel: Kernel,
  { places, part, needed, target }:
    & { places: Places }
    & Record<"part" | "needed" | "target", Window>,
): Promise<void> {
  const cells = part.width * part.height;
  const sums = source.bands.map(() => {
    return { values: new Float64Array(cells), weights: new Float64Array(cells) };
  });
  for (const window of piecesOf(source, needed)) {
    const { bands, mask } = await source.read(window);
    source.bands.forEach((band, index) => {
      call.checkpoint();
      const numbers = numbersOf(band, bands[index], mask);
      accumulate(kernel, { window, numbers }, { places, part, sums: sums[index] }, call);
    });
  }
  source.bands.forEach((band, index) => paintSums(canvas, target, { band, index }, sums[index]));
}
