/** From a feature set's coordinates to those of a tile. */
import type { Position } from "geojson";
import { CRS84, transformer } from "../crs/mod.ts";
import { isClosed } from "../geometry/positions.ts";
import { nearTo, turnOf } from "../grid/placement.ts";
import type { Crs } from "../resource.ts";
import { eastOf, southOf } from "./mercator.ts";
import type { TileAddress } from "./request.ts";

/** The side of a tile, in its own units. */
export const EXTENT = 4096;
/** What is kept around a tile, so that wide lines and symbols are not cut at its edge. */
export const BUFFER = 64;

/** An edge shorter than this cannot bend by much. */
const SHORT = 32;
const MAX_BEND = 1;
const MAX_HALVINGS = 24;

/** A position of the set, and where it is in the tile. */
type Placed = { own: Position; x: number; y: number };

export type Projector = {
  /** How far x runs once round the globe. */
  world: number;
  /** The path in one piece, which may run on past the antimeridian. It begins near `start`. */
  path(positions: Position[], start?: Position): Position[];
  /** As `path`, and closed along the map's edge if it goes round a pole. */
  ring(positions: Position[], start?: Position): Position[];
};

export function projectorFor(crs: Crs, tile: TileAddress): Projector {
  const toDegrees = transformer(crs, CRS84);
  const world = EXTENT * 2 ** tile.z;
  // Where x itself runs round the globe, it tells which way an edge goes, however long that is.
  const perUnit = world / (turnOf(crs) ?? Infinity);
  const yOf = (latitude: number): number => southOf(latitude) * world - tile.y * EXTENT;

  function place(own: Position, before?: Placed): Placed | undefined {
    const [longitude, latitude] = toDegrees(own[0], own[1]);
    if (!Number.isFinite(longitude + latitude)) return undefined;
    const x = eastOf(longitude) * world - tile.x * EXTENT;
    const expected = before ? before.x + (own[0] - before.own[0]) * perUnit : x;
    return { own, x: nearTo(x, expected, world), y: yOf(latitude) };
  }

  /** An edge is straight in the set's CRS, as its index takes it to be, and so bends here. */
  function follow(from: Placed, to: Placed, into: Position[], halvings = 0): void {
    const length = Math.abs(to.x - from.x) + Math.abs(to.y - from.y);
    const away = Math.abs(nearTo(from.x, 0, world)) + Math.abs(from.y);
    const mayShow = length > SHORT && away < 2 * length + 3 * EXTENT && halvings < MAX_HALVINGS;
    const middle = mayShow && place([0, 1].map((at) => (from.own[at] + to.own[at]) / 2), from);
    // The bend of an S, as across the equator, does not show at its middle.
    if (!middle || (bendOf(from, middle, to) <= MAX_BEND && length < world / 64)) {
      into.push([to.x, to.y]);
      return;
    }
    follow(from, middle, into, halvings + 1);
    follow(middle, to, into, halvings + 1);
  }

  function path(positions: Position[], start?: Position): Position[] {
    const result: Position[] = [];
    let last = start && place(start);
    for (const position of positions) {
      const next = place(position, last);
      if (!next) continue;
      if (last && result.length > 0) follow(last, next, result);
      else result.push([next.x, next.y]);
      last = next;
    }
    return result;
  }

  function ring(positions: Position[], start?: Position): Position[] {
    const result = path(positions, start);
    if (result.length === 0) return result;
    const [first, last] = [result[0], result[result.length - 1]];
    if (Math.abs(last[0] - first[0]) < world / 2 || !isClosed(positions)) return result;
    const meanY = result.reduce((sum, [, y]) => sum + y, 0) / result.length;
    const pole = yOf(meanY < yOf(0) ? 90 : -90);
    return [...result, [last[0], pole], [first[0], pole], first];
  }

  return { world, path, ring };
}

function bendOf(from: Placed, middle: Placed, to: Placed): number {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  return Math.abs((middle.x - from.x) * dy - (middle.y - from.y) * dx) / Math.hypot(dx, dy);
}
