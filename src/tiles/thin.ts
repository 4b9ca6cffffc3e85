/** What to leave out of a vector tile that would be too large. */
import type { CallContext } from "../call-context.ts";
import type { Item } from "./mvt.ts";
import { positionCount, simplified } from "./shapes.ts";

/** In a tile's units, of which a pixel has 8 or 16. */
const COARSER_TOLERANCES = [8, 32];
/** At about three bytes each, these leave room for properties. */
const MAX_POSITIONS = 200_000;
/** The side of the squares that take turns. */
const SQUARE = 64;

/** The items with less detail, if detail is what makes them large. */
export function coarsened(items: Item[], call: CallContext): Item[] {
  let result = items;
  for (const tolerance of COARSER_TOLERANCES) {
    if (result.reduce((sum, { shape }) => sum + positionCount(shape), 0) <= MAX_POSITIONS) break;
    result = items.map((item) => ({ ...item, shape: simplified(item.shape, tolerance, call) }));
  }
  return result.map(({ feature, shape }) => {
    const step = Math.ceil(positionCount(shape) / MAX_POSITIONS);
    return { feature, shape: { ...shape, parts: shape.parts.filter((_, at) => at % step === 0) } };
  });
}

/**
 * An order of which any beginning covers the whole tile: what is larger than a square, the largest
 * first, and then one item from each square in turn.
 */
export function fairOrder(items: Item[]): Item[] {
  const turns = new Map<number, number>();
  // Files are often sorted by place, so their own order would favour one side.
  const shuffled = items.map((item, index) => ({ item, lot: Math.imul(index, 0x9e3779b1) }))
    .sort((a, b) => a.lot - b.lot);
  const ranked = shuffled.map(({ item }) => {
    const size = sizeOf(item);
    if (size > SQUARE) return { item, rank: -size };
    const [x, y] = item.shape.parts[0][0][0];
    const square = Math.floor(y / SQUARE) * 1024 + Math.floor(x / SQUARE);
    const rank = turns.get(square) ?? 0;
    turns.set(square, rank + 1);
    return { item, rank };
  });
  return ranked.sort((a, b) => a.rank - b.rank).map(({ item }) => item);
}

/** How far it reaches from its first position. */
function sizeOf({ shape: { parts } }: Item): number {
  const [startX, startY] = parts[0][0][0];
  let size = 0;
  for (const [path] of parts) {
    for (const [x, y] of path) size = Math.max(size, Math.abs(x - startX), Math.abs(y - startY));
  }
  return size;
}
