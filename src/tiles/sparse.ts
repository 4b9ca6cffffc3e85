/** A coarse picture of a grid that has too many blocks under a tile, and no overview to use. */
import type { Pixels } from "../dataset.ts";
import { blankCanvas, paintCells } from "../grid/canvas.ts";
import type { Places } from "../grid/mesh.ts";
import { type PixelSource, type Size, smallestPiece } from "../grid/source.ts";
import { forEachRead, middleOf, patchWithin } from "./lattice.ts";

/** Of decoded cells. */
export const MAX_TILE_BYTES = 256 * 1024 * 1024;

/** A pixel's place in its window, and the cell that it shows. */
type Spot = { x: number; y: number; column: number; row: number };

export async function readSparsely(
  source: PixelSource,
  places: Places,
): Promise<Pixels> {
  const spots = spotsOf(source, places);
  const patch = patchWithin(source, MAX_TILE_BYTES, (size) => byPatch(spots, size).length);
  const block = smallestPiece(source);
  for (const spot of spots) {
    if (patch.width > block.width) spot.column = middleOf(spot.column, patch.width, source.width);
    if (patch.height > block.height) spot.row = middleOf(spot.row, patch.height, source.height);
  }

  const canvas = blankCanvas(source.bands, places.window);
  await forEachRead(byPatch(spots, patch), async (group) => {
    const [x, width] = spanOf(group.map(({ column }) => column));
    const [y, height] = spanOf(group.map(({ row }) => row));
    const pixels = await source.read({ x, y, width, height });
    const [left, across] = spanOf(group.map((spot) => spot.x));
    const [top, down] = spanOf(group.map((spot) => spot.y));
    const indexes = new Int32Array(across * down).fill(-1);
    for (const spot of group) {
      indexes[(spot.y - top) * across + spot.x - left] = (spot.row - y) * width + spot.column - x;
    }
    paintCells(canvas, { x: left, y: top, width: across, height: down }, pixels, indexes);
  });
  return canvas;
}

function spotsOf({ width, height, period }: PixelSource, { window, u, v }: Places): Spot[] {
  const spots: Spot[] = [];
  for (let at = 0; at < u.length; at++) {
    const column = Math.floor(period ? (u[at] + period) % period : u[at]);
    const row = Math.floor(v[at]);
    if (!(column >= 0 && column < width && row >= 0 && row < height)) continue;
    spots.push({ x: at % window.width, y: Math.floor(at / window.width), column, row });
  }
  return spots;
}

function byPatch(spots: Spot[], { width, height }: Size): Spot[][] {
  const groups = Map.groupBy(spots, ({ column, row }) => {
    return Math.floor(row / height) * 2 ** 24 + Math.floor(column / width);
  });
  return [...groups.values()];
}

function spanOf(numbers: number[]): [start: number, length: number] {
  const start = numbers.reduce((a, b) => Math.min(a, b));
  return [start, numbers.reduce((a, b) => Math.max(a, b)) - start + 1];
}
