/** Puts cells on the globe, as points, lines and areas. */
import type { LineString, Point, Polygon, Position } from "geojson";
import { CRS84, parseCrs, transformer } from "../../src/crs/mod.ts";
import type { GeoTransform } from "../../src/resource.ts";
import { CELL_METRES, SIDE, type Spot, spotOf } from "./cells.ts";

const [WEST, NORTH] = [392_000, 5_100_000];
export const GRID_CRS = parseCrs("EPSG:32632");
export const TRANSFORM: GeoTransform = [WEST, CELL_METRES, 0, NORTH, 0, -CELL_METRES];

const toDegrees = transformer(GRID_CRS, CRS84);

export function pointAt(cell: number): Point {
  return { type: "Point", coordinates: positionOf(spotOf(cell)) };
}

export function lineThrough(cells: number[]): LineString {
  return { type: "LineString", coordinates: smoothed(cells.map(spotOf)).map(positionOf) };
}

export function kilometresThrough(cells: number[]): number {
  const spots = smoothed(cells.map(spotOf));
  let length = 0;
  for (const [index, [column, row]] of spots.slice(1).entries()) {
    length += Math.hypot(column - spots[index][0], row - spots[index][1]);
  }
  return Math.round(length * CELL_METRES / 10) / 100;
}

export function hectaresOf(region: Set<number>): number {
  return Math.round(region.size * CELL_METRES ** 2 / 10_000);
}

/** Walks along the cells' sides with the region on its left, so the ring runs anticlockwise. */
export function areaOf(region: Set<number>): Polygon {
  const holds = (column: number, row: number): boolean =>
    column >= 0 && column < SIDE && region.has(row * SIDE + column);
  const [firstColumn, firstRow] = spotOf([...region].reduce((a, b) => Math.min(a, b)));
  let [column, row, east, south] = [firstColumn, firstRow, 0, 1];
  const ring: Spot[] = [];
  do {
    ring.push([column - south / 2, row + east / 2]);
    if (!holds(column + east, row + south)) {
      [east, south] = [south, -east];
    } else if (holds(column + east - south, row + south + east)) {
      [column, row, east, south] = [column + east - south, row + south + east, -south, east];
    } else {
      [column, row] = [column + east, row + south];
    }
  } while (column !== firstColumn || row !== firstRow || south !== 1);
  return { type: "Polygon", coordinates: [smoothed([...ring, ring[0]]).map(positionOf)] };
}

/** Takes the stairs out of a line of cells. Its ends stay. */
function smoothed(spots: Spot[]): Spot[] {
  return spots.map((spot, index) => {
    if (index === 0 || index === spots.length - 1) return spot;
    const mean = (axis: number): number =>
      (spots[index - 1][axis] + spot[axis] + spots[index + 1][axis]) / 3;
    return [mean(0), mean(1)];
  });
}

function positionOf([column, row]: Spot): Position {
  const degrees = toDegrees(WEST + (column + 0.5) * CELL_METRES, NORTH - (row + 0.5) * CELL_METRES);
  return degrees.map((value) => Number(value.toFixed(6)));
}
