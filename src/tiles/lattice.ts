/** Which blocks of a grid stand for the others, where there are too many to read. */
import { bytesPerCell, type PixelSource, type Size, smallestPiece } from "../grid/source.ts";

/** Each may be a request to another server. */
const MAX_BLOCKS = 1024;
const READS_AT_ONCE = 8;

/**
 * The size of the patches, each of whole blocks, from which one block apiece can be read within
 * `bytes`. `count` says how many patches of a size are wanted.
 */
export function patchWithin(
  source: PixelSource,
  bytes: number,
  count: (patch: Size) => number,
): Size {
  const patch = smallestPiece(source);
  const blockBytes = patch.width * patch.height * bytesPerCell(source.bands);
  const most = Math.min(MAX_BLOCKS, Math.max(1, bytes / blockBytes));
  while (count(patch) > most) {
    const isNarrow = patch.width < source.width &&
      (patch.width <= patch.height || patch.height >= source.height);
    if (isNarrow) patch.width *= 2;
    else patch.height *= 2;
  }
  return patch;
}

/** The middle cell of the patch that a cell is in, on an axis of `limit` cells. */
export function middleOf(cell: number, patch: number, limit: number): number {
  const start = cell - cell % patch;
  return Math.floor((start + Math.min(start + patch, limit)) / 2);
}

/** Runs a few at a time, so that neither their waits nor their memory add up. */
export async function forEachRead<T>(items: T[], read: (item: T) => Promise<void>): Promise<void> {
  for (let start = 0; start < items.length; start += READS_AT_ONCE) {
    const results = await Promise.allSettled(items.slice(start, start + READS_AT_ONCE).map(read));
    for (const result of results) if (result.status === "rejected") throw result.reason;
  }
}
