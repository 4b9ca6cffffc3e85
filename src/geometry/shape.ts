/** Turns any geometry into one that JSTS can relate, which takes valid ones and no collections. */
import type { Geometry, Position } from "geojson";
import { fail } from "../errors.ts";
import { jsts, polygonsOf, type Shape } from "./jsts.ts";
import { encloses } from "./meets.ts";
import { Outline } from "./outline.ts";
import { closed, partsOf } from "./positions.ts";

/** JSTS makes a node of each crossing, and cannot be interrupted meanwhile. */
const MAX_SELF_CROSSINGS = 10_000;
/** Fewer segments cannot cross so often. */
const HARMLESS_POSITIONS = Math.sqrt(2 * MAX_SELF_CROSSINGS);

/** The same points as the geometry has. The members of a collection are united. */
export function shapeOf(geometry: Geometry): Shape {
  if (isTangled(geometry)) {
    const problem = `A geometry crosses itself more than ${MAX_SELF_CROSSINGS} times`;
    fail("LIMIT_EXCEEDED", `${problem}. Only S_INTERSECTS and S_DISJOINT can test it.`);
  }
  const paths: Position[][] = [];
  const polygons: Position[][][] = [];
  for (const part of partsOf(geometry)) {
    const filled = part.paths.filter((path) => path.length > 0);
    if (!part.isArea) filled.forEach((path) => paths.push(path));
    else if (filled.length > 0) polygons.push(filled.map(closed));
  }
  const pieces = [...linework(paths), ...areas(polygons)];
  return pieces.length === 1 ? pieces[0] : unite(pieces);
}

export function isTangled(geometry: Geometry): boolean {
  const paths = partsOf(geometry).flatMap((part) => part.paths);
  if (paths.reduce((sum, path) => sum + path.length, 0) < HARMLESS_POSITIONS) return false;
  return new Outline(geometry).crossesItselfMoreThan(MAX_SELF_CROSSINGS);
}

/** The polygons as one shape, if they make a valid one. */
export function validArea(polygons: Position[][][]): Shape | undefined {
  if (polygons.some((rings) => rings.some((ring) => ring.length < 4))) return undefined;
  const shape = jsts().reader.read({ type: "MultiPolygon", coordinates: polygons });
  return jsts().IsValidOp.isValid(shape) ? shape : undefined;
}

/** A line that never leaves its start is a point. */
function linework(paths: Position[][]): Shape[] {
  const { reader } = jsts();
  const hasLength = (path: Position[]): boolean =>
    path.some(([x, y]) => x !== path[0][0] || y !== path[0][1]);
  const points = paths.filter((path) => !hasLength(path)).map(([point]) => point);
  const lines = paths.filter(hasLength);
  const shapes: Shape[] = [];
  if (points.length > 0) shapes.push(reader.read({ type: "MultiPoint", coordinates: points }));
  if (lines.length > 0) shapes.push(reader.read({ type: "MultiLineString", coordinates: lines }));
  return shapes;
}

function areas(polygons: Position[][][]): Shape[] {
  if (polygons.length === 0) return [];
  const whole = validArea(polygons);
  return whole ? [whole] : polygons.map((rings) => validArea([rings]) ?? repaired(rings));
}

/** The rings, and what they enclose by the even-odd rule. */
function repaired(rings: Position[][]): Shape {
  const edges = unite(linework(rings));
  return unite([...facesOf(rings, edges), edges]);
}

/** What the rings enclose by the even-odd rule, as valid polygons. */
export function enclosedBy(rings: Position[][]): Position[][][] {
  return facesOf(rings, unite(linework(rings))).flatMap(polygonsOf);
}

function facesOf(rings: Position[][], edges: Shape): Shape[] {
  const { Polygonizer, InteriorPointArea } = jsts();
  const polygonizer = new Polygonizer();
  polygonizer.add(edges);
  return polygonizer.getPolygons().toArray().filter((face) => {
    const { x, y } = InteriorPointArea.getInteriorPoint(face);
    return encloses(rings, [x, y]);
  });
}

function unite(shapes: Shape[]): Shape {
  const { factory, UnaryUnionOp } = jsts();
  return UnaryUnionOp.union(factory.createGeometryCollection(shapes));
}
