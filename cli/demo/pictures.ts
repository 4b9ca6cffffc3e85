/** The bands of the demo's grids. */
import type { Band } from "../../src/resource.ts";
import type { Samples } from "../../src/samples.ts";
import { CELL_METRES, clamp, fieldOf, mix, noise, SIDE } from "./cells.ts";
import type { Terrain } from "./terrain.ts";
import { type Lake, SPRING_CELLS } from "./water.ts";

export type FilledBand = Band & { data: Samples };
type Color = [red: number, green: number, blue: number];

const COVERS: { name: string; color: Color }[] = [
  { name: "Water", color: [86, 150, 196] },
  { name: "Meadow", color: [150, 182, 116] },
  { name: "Forest", color: [96, 142, 98] },
  { name: "Alpine grass", color: [166, 174, 122] },
  { name: "Rock and scree", color: [172, 166, 156] },
  { name: "Snow and ice", color: [246, 249, 253] },
];
const [WATER, MEADOW, FOREST, GRASS, ROCK, SNOW] = COVERS.keys();

const METRES = { meadows: 1330, treeLine: 1950, bareRock: 2400, snowLine: 2750 };
const SUNLIGHT: Color = [1.14, 1.12, 1.06];
const SHADOW: Color = [0.46, 0.51, 0.62];

export function elevationBand({ surface }: Terrain): FilledBand {
  const data = new Uint16Array(surface.map(Math.round));
  return { name: "elevation", dataType: "uint16", unit: "m", data };
}

export function coverBand({ surface }: Terrain, lakes: Lake[]): FilledBand & { data: Uint8Array } {
  const data = new Uint8Array(fieldOf(SIDE, (column, row) => {
    const [east, south] = gradientAt(surface, column, row);
    const patches = 90 * noise(column / 14, row / 14, 1) + 60 * noise(column / 3, row / 3, 2);
    // A slope that faces north is as cold as a higher one.
    const height = surface[row * SIDE + column] + patches + 160 * south;
    return coverAt(height, Math.sqrt(east * east + south * south));
  }));
  for (const { cells } of lakes) for (const cell of cells) data[cell] = WATER;
  return {
    name: "cover",
    dataType: "uint8",
    colorRole: "palette",
    palette: COVERS.map(({ color }) => [...color, 255]),
    categories: COVERS.map(({ name }, value) => ({ value, name })),
    data,
  };
}

function coverAt(height: number, slope: number): number {
  if (height > METRES.snowLine) return slope > 1.7 ? ROCK : SNOW;
  if (height > METRES.bareRock || slope > 1.35) return ROCK;
  if (height > METRES.treeLine) return GRASS;
  return height < METRES.meadows || slope < 0.15 ? MEADOW : FOREST;
}

/** The land cover in its colours, with the rivers, and lit from the north-west. */
export function reliefBands({ surface, flow }: Terrain, cover: Uint8Array): FilledBand[] {
  const light = fieldOf(SIDE, (column, row) => {
    const [east, south] = gradientAt(surface, column, row);
    return clamp(
      (0.5 * east + 0.5 * south + 0.7) / Math.sqrt(1 + east * east + south * south),
      0,
      1,
    );
  });
  return ["red", "green", "blue"].map((name, channel) => {
    const data = new Uint8Array(cover.length);
    for (let cell = 0; cell < data.length; cell++) {
      const land = COVERS[cover[cell]].color[channel];
      const lit = land * mix(SHADOW[channel], SUNLIGHT[channel], light[cell]);
      const wetness = cover[cell] === WATER ? 1 : Math.sqrt(flow[cell] / SPRING_CELLS) / 3 - 0.1;
      data[cell] = Math.min(255, mix(lit, COVERS[WATER].color[channel], clamp(wetness, 0, 1)));
    }
    return { name, dataType: "uint8", colorRole: name, data };
  });
}

/** How much the ground rises for each metre to the east, and to the south. */
function gradientAt(heights: Float32Array, column: number, row: number): [number, number] {
  const cell = clamp(row, 1, SIDE - 2) * SIDE + clamp(column, 1, SIDE - 2);
  return [
    (heights[cell + 1] - heights[cell - 1]) / (2 * CELL_METRES),
    (heights[cell + SIDE] - heights[cell - SIDE]) / (2 * CELL_METRES),
  ];
}
