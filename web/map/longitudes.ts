import type { BBox } from "../../rpc/client/mod.ts";

/** Between -180° and 180°, where the map itself goes on round the world. */
export function wrapped(longitude: number): number {
  return longitude - 360 * Math.round(longitude / 360);
}

/** A box across the antimeridian runs on past 180°, as MapLibre takes it. */
export function unwrapped([west, south, east, north]: BBox): BBox {
  return [west, south, east < west ? east + 360 : east, north];
}
