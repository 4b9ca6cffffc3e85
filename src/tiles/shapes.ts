/** Geometries as a vector tile holds them: clipped, simplified and in whole units. */
import type { Geometry, Position } from "geojson";
import type { CallContext } from "../call-context.ts";
import { membersOf } from "../geometry/positions.ts";
import { enclosedBy, isTangled } from "../geometry/shape.ts";
import { thinned } from "../geometry/simplify.ts";
import { clipLine, clipRing, isInside, runsOverItself, shiftsOf } from "./clip.ts";
import type { Projector } from "./project.ts";

/** The side of what stands for a line or an area that is too small to draw. */
const SPECK = 4;
/** Less is what rounding leaves of a polygon that only goes round the tile. */
const LEAST_AREA = 1e-7;
/** Mending is slow and cannot be interrupted. Maps draw a polygon that needs it all the same. */
const MAX_MENDED_POSITIONS = 5000;

/** A point or a line, as one path, or the closed rings of a polygon. */
type Part = Position[][];

export type Shape = { type: "Point" | "LineString" | "Polygon"; parts: Part[] };

/** One shape for each type of member: a feature of a tile has only one. */
export function shapesOf(geometry: Geometry, projector: Projector, call: CallContext): Shape[] {
  const shapes: Shape[] = [];
  for (const member of membersOf(geometry)) {
    call.checkpoint();
    const parts = partsOf(member, projector);
    if (parts.length === 0) continue;
    const shape = shapes.find(({ type }) => type === member.type);
    if (shape) parts.forEach((part) => shape.parts.push(part));
    else shapes.push({ type: member.type, parts });
  }
  return shapes;
}

function partsOf(member: ReturnType<typeof membersOf>[number], projector: Projector): Part[] {
  if (member.type === "Polygon") return polygonsOf(member.coordinates, projector);
  const path = projector.path(member.type === "Point" ? [member.coordinates] : member.coordinates);
  const copies = shiftsOf(path, projector.world).map((shift) => moved(path, shift));
  const kept = member.type === "Point"
    ? copies.filter(([point]) => isInside(point))
    : copies.flatMap(clipLine);
  return kept.map((each) => [each]);
}

function polygonsOf([outer = [], ...inner]: Position[][], projector: Projector): Part[] {
  const shell = projector.ring(outer);
  const holes = inner.map((ring) => projector.ring(ring, outer[0]));
  return shiftsOf(shell, projector.world).flatMap((shift) => {
    const [first, ...others] = [shell, ...holes].map((ring) => clipRing(moved(ring, shift)));
    const area = others.reduce(
      (rest, hole) => rest - Math.abs(areaOf(hole)),
      Math.abs(areaOf(first)),
    );
    return area > LEAST_AREA ? [[first, ...others.filter((ring) => ring.length > 0)]] : [];
  });
}

function moved(path: Position[], shift: number): Position[] {
  return shift === 0 ? path : path.map(([x, y]) => [x + shift, y]);
}

/** A shape that would vanish leaves a speck, so that a map of small things is not blank. */
export function simplified({ type, parts }: Shape, tolerance: number, call: CallContext): Shape {
  if (type === "Point") return { type, parts: parts.map(([path]) => [rounded(path)]) };
  const reduce = (path: Position[]): Position[] => rounded(thinned(path, tolerance, call));
  const kept = type === "LineString"
    ? parts.map(([line]) => [reduce(line)]).filter(([line]) => line.length > 1)
    : parts.flatMap((rings) => wound(rings.map(reduce))).flatMap(mended);
  if (kept.length > 0) return { type, parts: kept };
  const [[x, y]] = rounded(parts[0][0]);
  const square = [[x, y], [x + SPECK, y], [x + SPECK, y + SPECK], [x, y + SPECK], [x, y]];
  return { type, parts: [[type === "Polygon" ? square : square.slice(0, 2)]] };
}

/** No position follows its equal: MVT 2.1, 4.3.3.2. */
function rounded(path: Position[]): Position[] {
  return path.map(([x, y]) => [Math.round(x), Math.round(y)])
    .filter(([x, y], at, all) => at === 0 || x !== all[at - 1][0] || y !== all[at - 1][1]);
}

/** The outer ring has a positive area, and each hole a negative one: MVT 2.1, 4.3.4.4. */
function wound(rings: Position[][]): Part[] {
  const areas = rings.map(areaOf);
  if (areas[0] === 0) return [];
  const turned = rings.map((ring, at) => areas[at] > 0 === (at === 0) ? ring : ring.toReversed());
  return [turned.filter((_, at) => areas[at] !== 0)];
}

function mended(rings: Part): Part[] {
  if (!runsOverItself(rings) || rings.flat().length > MAX_MENDED_POSITIONS) return [rings];
  if (isTangled({ type: "Polygon", coordinates: rings })) return [rings];
  try {
    return enclosedBy(rings).flatMap((polygon) => wound(polygon.map(rounded)));
  } catch {
    // JSTS gives up on some crossings, which is no reason to lose the tile.
    return [rings];
  }
}

function areaOf(ring: Position[]): number {
  let twice = 0;
  for (let at = 2; at < ring.length; at++) {
    const [origin, a, b] = [ring[0], ring[at - 1], ring[at]];
    twice += (a[0] - origin[0]) * (b[1] - origin[1]) - (b[0] - origin[0]) * (a[1] - origin[1]);
  }
  return twice / 2;
}

export function positionCount({ parts }: Shape): number {
  let count = 0;
  for (const part of parts) for (const path of part) count += path.length;
  return count;
}
