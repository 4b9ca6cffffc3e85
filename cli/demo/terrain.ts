/** Mountains that rivers have shaped: the more water a slope carries, the gentler it is. */
import {
  CELL_METRES,
  cellAt,
  clamp,
  fieldOf,
  mix,
  noise,
  SIDE,
  type Spot,
  stepFrom,
  stepsWithin,
} from "./cells.ts";
import { type Drainage, drainageOf } from "./drainage.ts";

const SEED = 11;
const COARSEST_SIDE = 32;
/** Where the main rivers leave the map, as shares of its width and height. */
const OUTLETS = [[0, 0.88], [1, 0.7], [0.3, 0]];
const OUTLET_METRES = 1100;

/** Hollows such as glaciers leave, with their radius in cells and their depth in metres. */
export const HOLLOWS: { name: string; spot: Spot; radius: number; depth: number }[] = [
  { name: "Long Lake", spot: [376, 408], radius: 26, depth: 150 },
  { name: "Larch Lake", spot: [101, 356], radius: 19, depth: 130 },
  { name: "Green Lake", spot: [100, 108], radius: 20, depth: 130 },
  { name: "Cold Lake", spot: [360, 260], radius: 17, depth: 210 },
  { name: "Mirror Lake", spot: [202, 431], radius: 13, depth: 110 },
  { name: "Reed Lake", spot: [462, 160], radius: 17, depth: 120 },
];

/** `ground` goes on under the lakes, where `surface` is the water's. */
export type Terrain = Drainage & { ground: Float32Array };

/** The main valleys are cut on a coarse grid, and each finer one adds their side valleys. */
export function makeTerrain(): Terrain {
  let heights = fieldOf(COARSEST_SIDE, (column, row) => 100 * noise(column / 3, row / 3, SEED));
  for (let side = COARSEST_SIDE; side < SIDE; side *= 2) {
    const hardness = fieldOf(side, (column, row) => hardnessAt(column / side, row / side));
    const rounds = (SIDE / side) ** 2 / 4;
    for (let round = 0; round < rounds; round++) erode(heights, hardness, side);
    heights = doubled(heights, side);
  }
  for (const hollow of HOLLOWS) scoop(heights, hollow);
  return { ground: heights, ...drainageOf(heights, SIDE, edgeCells()) };
}

function edgeCells(): number[] {
  const last = SIDE - 1;
  const sides = (at: number): Spot[] => [[at, 0], [last, at], [last - at, last], [0, last - at]];
  return Array.from({ length: last }, (_, at) => sides(at).map(cellAt)).flat();
}

function erode(heights: Float32Array, hardness: Float32Array, side: number): void {
  const last = side - 1;
  const outlets = OUTLETS.map(([x, y]) => Math.round(y * last) * side + Math.round(x * last));
  const { order, below, flow } = drainageOf(heights, side, outlets);
  const metres = CELL_METRES * SIDE / side;
  for (const cell of order) {
    const distance = Math.abs(cell - below[cell]);
    const run = distance === 1 || distance === side ? metres : metres * Math.SQRT2;
    const squareKilometres = flow[cell] * (metres / 1000) ** 2;
    const slope = Math.min(hardness[cell] / squareKilometres ** 0.45, 0.3 + 1.3 * hardness[cell]);
    heights[cell] = distance === 0 ? OUTLET_METRES : heights[below[cell]] + run * slope;
  }
}

/** The rock is hardest north of the middle, so the highest peaks stand there. */
function hardnessAt(x: number, y: number): number {
  const massif = Math.exp(-((x - 0.55) ** 2 + (y - 0.38) ** 2) / 0.09);
  return (0.11 + 0.5 * massif) * (1 + 0.35 * noise(x * 7, y * 7, SEED + 1));
}

/** Twice as fine, bent so that rivers wind, and roughened so that new ones start. */
function doubled(heights: Float32Array, side: number): Float32Array {
  const roughness = 0.1 * CELL_METRES * SIDE / side;
  return fieldOf(2 * side, (column, row) => {
    const x = clamp(column / 2 + 0.9 * noise(column / 7, row / 7, side), 0, side - 1.001);
    const y = clamp(row / 2 + 0.9 * noise(column / 7, row / 7, side + 1), 0, side - 1.001);
    const corner = Math.floor(y) * side + Math.floor(x);
    const upper = mix(heights[corner], heights[corner + 1], x % 1);
    const lower = mix(heights[corner + side], heights[corner + side + 1], x % 1);
    return mix(upper, lower, y % 1) + roughness * noise(column / 2.3, row / 2.3, SEED + side);
  });
}

function scoop(heights: Float32Array, { spot, radius, depth }: typeof HOLLOWS[number]): void {
  const middle = cellAt(spot);
  heights[middle] -= depth;
  for (const step of stepsWithin(Math.ceil(2.5 * radius))) {
    const cell = stepFrom(middle, step);
    if (cell >= 0) heights[cell] -= depth * Math.exp(-((step.length / radius) ** 2));
  }
}
