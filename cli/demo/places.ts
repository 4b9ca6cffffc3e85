/** Huts on level ground, and peaks that overlook their neighbours. */
import { cellAt, SIDE, type Spot, stepFrom, stepsWithin } from "./cells.ts";
import type { Item } from "./layer.ts";
import { pointAt } from "./shapes.ts";
import type { Terrain } from "./terrain.ts";

/** A trail leads to each from the hut that it names. */
const HUTS: { name: string; beds: number; near: Spot; from?: string }[] = [
  { name: "Valley Lodge", beds: 120, near: [48, 404] },
  { name: "Larch Hut", beds: 48, near: [130, 352], from: "Valley Lodge" },
  { name: "Lake Hut", beds: 64, near: [352, 392], from: "Saddle Hut" },
  { name: "Glacier Hut", beds: 36, near: [226, 240], from: "Larch Hut" },
  { name: "Summit Shelter", beds: 8, near: [250, 200], from: "Glacier Hut" },
  { name: "Saddle Hut", beds: 28, near: [270, 312], from: "Larch Hut" },
  { name: "Marmot Hut", beds: 22, near: [372, 250], from: "Lake Hut" },
  { name: "Meadow Hut", beds: 40, near: [132, 128], from: "Glacier Hut" },
  { name: "Crag Shelter", beds: 12, near: [336, 168], from: "Marmot Hut" },
];

/** From the highest down. */
const PEAK_NAMES = [
  "White Horn",
  "Twin Tooth",
  "Storm Peak",
  "Raven Crest",
  "Red Tower",
  "Broad Back",
  "Wind Spur",
  "Pine Knoll",
];
/** A peak is the highest ground within this many cells. */
const PEAK_REACH = 12;

export type Hut = { name: string; beds: number; cell: number; from?: string };

export function placeHuts({ surface, ground }: Terrain): Hut[] {
  const neighbours = stepsWithin(1);
  const unevenness = (cell: number): number =>
    Math.max(...neighbours.map((step) => Math.abs(surface[stepFrom(cell, step)] - surface[cell])));
  return HUTS.map(({ near, ...hut }) => {
    const dry = stepsWithin(6)
      .map((step) => stepFrom(cellAt(near), step))
      .filter((cell) => surface[cell] === ground[cell]);
    return { ...hut, cell: dry.reduce((a, b) => unevenness(b) < unevenness(a) ? b : a) };
  });
}

export function hutItem({ name, beds, cell }: Hut, { surface }: Terrain): Item {
  return {
    geometry: pointAt(cell),
    properties: { name, beds, elevation: Math.round(surface[cell]) },
  };
}

export function peaks({ surface }: Terrain): Item[] {
  const steps = stepsWithin(PEAK_REACH).sort((a, b) => a.length - b.length);
  const tops: number[] = [];
  for (let cell = 0; cell < SIDE * SIDE; cell++) {
    // Beyond the edge there is no height, so no slope that the edge cuts counts as a peak.
    if (steps.every((step) => surface[stepFrom(cell, step)] < surface[cell])) tops.push(cell);
  }
  tops.sort((a, b) => surface[b] - surface[a]);
  return tops.slice(0, PEAK_NAMES.length).map((cell, rank) => ({
    geometry: pointAt(cell),
    properties: { name: PEAK_NAMES[rank], elevation: Math.round(surface[cell]) },
  }));
}
