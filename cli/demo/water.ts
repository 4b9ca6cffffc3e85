/** Lakes, rivers, and reserves that each take in a whole valley. */
import { CELL_METRES, cellAt, regionAround, type Spot } from "./cells.ts";
import type { Item } from "./layer.ts";
import { areaOf, hectaresOf, kilometresThrough, lineThrough } from "./shapes.ts";
import { HOLLOWS, type Terrain } from "./terrain.ts";

/** A stream starts where this many cells drain through one. */
export const SPRING_CELLS = 900;
const SHALLOWEST_METRES = 6;
const SHORTEST_STREAM_CELLS = 15;

/** For the largest, in order. The rest are numbered. */
const RIVER_NAMES = ["Grey River", "Alder River", "Mill River", "Birch Brook", "Slate Brook"];

const RESERVES: { name: string; mouth: Spot }[] = [
  { name: "Ibex Reserve", mouth: [440, 258] },
  { name: "Eagle Reserve", mouth: [248, 43] },
  { name: "Old Forest Reserve", mouth: [102, 332] },
];

export type Lake = { name: string; cells: Set<number> };

export function findLakes({ ground, surface }: Terrain): Lake[] {
  const isUnderWater = (cell: number): boolean => surface[cell] - ground[cell] > SHALLOWEST_METRES;
  return HOLLOWS.map(({ name, spot }) => ({
    name,
    cells: regionAround(cellAt(spot), isUnderWater),
  }));
}

export function lakeItem({ name, cells }: Lake, { ground, surface }: Terrain): Item {
  const [middle] = cells;
  const bed = Math.min(...[...cells].map((cell) => ground[cell]));
  const elevation = Math.round(surface[middle]);
  const depth = Math.round(elevation - bed);
  return {
    geometry: areaOf(cells),
    properties: { name, elevation, depth, hectares: hectaresOf(cells) },
  };
}

export function rivers(terrain: Terrain): Item[] {
  const { flow, surface } = terrain;
  const basinOf = (course: number[]): number => flow[course[course.length - 2]];
  const courses = findCourses(terrain).sort((a, b) => basinOf(b) - basinOf(a));
  return courses.map((course, index) => ({
    geometry: lineThrough(course),
    properties: {
      name: RIVER_NAMES[index] ?? `Stream ${index + 1 - RIVER_NAMES.length}`,
      km: kilometresThrough(course),
      fall: Math.round(surface[course[0]] - surface[course[course.length - 1]]),
      basin_km2: Math.round(basinOf(course) * CELL_METRES ** 2 / 1e5) / 10,
    },
  }));
}

/** Each runs from a spring until it meets a larger river, or leaves the map. */
function findCourses({ below, flow }: Terrain): number[][] {
  const mainSource = new Int32Array(flow.length).fill(-1);
  for (let cell = 0; cell < flow.length; cell++) {
    if (flow[cell] < SPRING_CELLS || below[cell] === cell) continue;
    const rival = mainSource[below[cell]];
    if (rival < 0 || flow[cell] > flow[rival]) mainSource[below[cell]] = cell;
  }
  const courses: number[][] = [];
  for (let spring = 0; spring < flow.length; spring++) {
    if (flow[spring] < SPRING_CELLS || mainSource[spring] >= 0) continue;
    const course = [spring];
    for (let cell = spring; below[cell] !== cell; cell = below[cell]) {
      course.push(below[cell]);
      if (mainSource[below[cell]] !== cell) break;
    }
    if (course.length >= SHORTEST_STREAM_CELLS) courses.push(course);
  }
  return courses;
}

export function reserves({ order, below, flow }: Terrain): Item[] {
  return RESERVES.map(({ name, mouth }) => {
    let end = cellAt(mouth);
    while (flow[end] < 5 * SPRING_CELLS) end = below[end];
    const basin = new Set([end]);
    for (const cell of order) if (basin.has(below[cell])) basin.add(cell);
    return { geometry: areaOf(basin), properties: { name, hectares: hectaresOf(basin) } };
  });
}
