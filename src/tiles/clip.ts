/** Cuts paths at the edge of a tile's buffer. */
import type { Position } from "geojson";
import { closed } from "../geometry/positions.ts";
import { BUFFER, EXTENT } from "./project.ts";

const [LOW, HIGH] = [-BUFFER, EXTENT + BUFFER];

/** What is inside has `sign * (position[axis] - at) >= 0`. */
type Side = { axis: number; at: number; sign: number };

const SIDES: Side[] = [0, 1].flatMap((axis) => {
  return [{ axis, at: LOW, sign: 1 }, { axis, at: HIGH, sign: -1 }];
});

export function isInside([x, y]: Position): boolean {
  return x >= LOW && x <= HIGH && y >= LOW && y <= HIGH;
}

/** The moves along x, by whole turns round the globe, that bring the path over the tile. */
export function shiftsOf(path: Position[], world: number): number[] {
  let [left, right] = [Infinity, -Infinity];
  for (const [x] of path) [left, right] = [Math.min(left, x), Math.max(right, x)];
  const first = Math.ceil((LOW - right) / world);
  // Coordinates that go round more often than this are not really in their CRS.
  const count = Math.min(Math.floor((HIGH - left) / world) - first + 1, 3);
  return Array.from({ length: count }, (_, turn) => (first + turn) * world);
}

export function clipLine(line: Position[]): Position[][] {
  if (line.every(isInside)) return [line];
  return SIDES.reduce((lines, side) => lines.flatMap((each) => runsInside(each, side)), [line]);
}

/** Sutherland and Hodgman's method. The ring comes closed, or empty. */
export function clipRing(ring: Position[]): Position[] {
  if (ring.every(isInside)) return closed(ring);
  return SIDES.reduce((rest, side) => closed(runsInside(rest, side).flat()), closed(ring));
}

/** Whether the clipping has left edges on top of each other, where it cut a bay or a hole. */
export function runsOverItself(rings: Position[][]): boolean {
  return SIDES.some(({ axis, at }) => {
    const spans: number[][] = [];
    for (const ring of rings) {
      for (let index = 1; index < ring.length; index++) {
        const [from, to] = [ring[index - 1], ring[index]];
        if (from[axis] !== at || to[axis] !== at) continue;
        spans.push([from[1 - axis], to[1 - axis]].sort((a, b) => a - b));
      }
    }
    spans.sort((a, b) => a[0] - b[0]);
    return spans.some(([start], index) => index > 0 && start < spans[index - 1][1]);
  });
}

function runsInside(path: Position[], { axis, at, sign }: Side): Position[][] {
  const runs: Position[][] = [];
  let wasInside = false;
  path.forEach((position, index) => {
    const isIn = sign * (position[axis] - at) >= 0;
    if (isIn && !wasInside) runs.push([]);
    if (index > 0 && isIn !== wasInside) {
      const from = path[index - 1];
      const share = (at - from[axis]) / (position[axis] - from[axis]);
      const other = from[1 - axis] + share * (position[1 - axis] - from[1 - axis]);
      runs[runs.length - 1].push(axis === 0 ? [at, other] : [other, at]);
    }
    if (isIn) runs[runs.length - 1].push(position);
    wasInside = isIn;
  });
  return runs;
}
