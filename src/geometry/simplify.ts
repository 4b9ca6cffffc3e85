/** Leaves out the positions that do not show at a resolution. */
import type { Geometry, Position } from "geojson";
import type { CallContext } from "../call-context.ts";
import { jsts, polygonsOf } from "./jsts.ts";
import { isClosed } from "./positions.ts";
import { isTangled, validArea } from "./shape.ts";

type Polygons = Position[][][];

/** No point, line or ring is dropped, and a valid polygon stays valid. */
export function simplify(geometry: Geometry, tolerance: number, call: CallContext): Geometry {
  const line = (path: Position[]): Position[] => thinned(path, tolerance, call);
  const areas = (polygons: Polygons): Polygons => simplifyAreas(polygons, tolerance, call);
  switch (geometry.type) {
    case "LineString":
      return { type: geometry.type, coordinates: line(geometry.coordinates) };
    case "MultiLineString":
      return { type: geometry.type, coordinates: geometry.coordinates.map(line) };
    case "Polygon":
      return { type: geometry.type, coordinates: areas([geometry.coordinates])[0] };
    case "MultiPolygon":
      return { type: geometry.type, coordinates: areas(geometry.coordinates) };
    case "GeometryCollection": {
      const geometries = geometry.geometries.map((member) => simplify(member, tolerance, call));
      return { type: geometry.type, geometries };
    }
    default:
      return geometry;
  }
}

/** JSTS's simplifier avoids crossings but is slow, so it gets only what the quick way breaks. */
function simplifyAreas(polygons: Polygons, tolerance: number, call: CallContext): Polygons {
  const rings = polygons.flat();
  if (polygons.some((polygon) => polygon.length === 0) || !rings.every(isClosed)) return polygons;
  const quick = polygons.map((polygon) => polygon.map((ring) => thinned(ring, tolerance, call)));
  if (quick.flat().every((ring, index) => ring.length === rings[index].length)) return polygons;
  if (isValid(quick)) return quick;

  const shape = isTangled({ type: "MultiPolygon", coordinates: polygons })
    ? undefined
    : validArea(polygons);
  if (!shape) return quick;
  const careful = polygonsOf(jsts().TopologyPreservingSimplifier.simplify(shape, tolerance));
  // It can still cut a whole hole or island off.
  return isValid(careful) ? careful : polygons;
}

function isValid(coordinates: Polygons): boolean {
  return !isTangled({ type: "MultiPolygon", coordinates }) && validArea(coordinates) !== undefined;
}

/** Douglas and Peucker's method. A closed path keeps three corners, so that it keeps an inside. */
export function thinned(path: Position[], tolerance: number, call: CallContext): Position[] {
  const last = path.length - 1;
  const isRing = isClosed(path);
  if (last < (isRing ? 4 : 2)) return path;
  const corners = isRing ? cornersOf(path) : [0, last];
  const kept = new Uint8Array(path.length);
  const spans = corners.slice(1).map((end, index) => [corners[index], end]);
  for (let span = spans.pop(); span; span = spans.pop()) {
    const [start, end] = span;
    kept[start] = kept[end] = 1;
    if (end - start < 2) continue;
    call.checkpoint();
    const { index, squared } = farthest(path, start, end, path[start], path[end]);
    if (squared > tolerance * tolerance) spans.push([start, index], [index, end]);
  }
  return path.filter((_, index) => kept[index] === 1);
}

function cornersOf(ring: Position[]): number[] {
  const last = ring.length - 1;
  const second = farthest(ring, 0, last, ring[0], ring[0]).index;
  const third = farthest(ring, 0, last, ring[0], ring[second]).index;
  // Where nothing lies off the diagonal there is no area to keep, but a ring has four positions.
  const other = third === second ? second % (last - 1) + 1 : third;
  return [0, Math.min(second, other), Math.max(second, other), last];
}

/** The position between two indices that is farthest from the segment from `a` to `b`. */
function farthest(
  path: Position[],
  start: number,
  end: number,
  a: Position,
  b: Position,
): { index: number; squared: number } {
  const [dx, dy] = [b[0] - a[0], b[1] - a[1]];
  const length = dx * dx + dy * dy;
  const found = { index: start + 1, squared: 0 };
  for (let index = start + 1; index < end; index++) {
    const x = path[index][0] - a[0];
    const y = path[index][1] - a[1];
    const along = length > 0 ? Math.max(0, Math.min(1, (x * dx + y * dy) / length)) : 0;
    const squared = (x - along * dx) ** 2 + (y - along * dy) ** 2;
    if (squared <= found.squared) continue;
    found.index = index;
    found.squared = squared;
  }
  return found;
}
