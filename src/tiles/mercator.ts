/** The tiles of Web Mercator. A place on the world's map runs from 0 to 1, east and south. */
import { CRS84, geographicBox, transformer } from "../crs/mod.ts";
import { fail } from "../errors.ts";
import type { BBox, Crs } from "../resource.ts";
import type { TileAddress } from "./request.ts";

export const WEB_MERCATOR = "EPSG:3857";
export const WORLD_METRES = 2 * Math.PI * 6378137;
/** Where the map is square. */
export const MAX_LATITUDE = latitudeAt(0);
/** Beyond every tile's buffer, and short of the pole, which is infinitely far. */
const LAST_LATITUDE = 89.9;

export function eastOf(longitude: number): number {
  return longitude / 360 + 0.5;
}

export function southOf(latitude: number): number {
  const radians = clamp(latitude, -LAST_LATITUDE, LAST_LATITUDE) * Math.PI / 180;
  return 0.5 - Math.asinh(Math.tan(radians)) / (2 * Math.PI);
}

function latitudeAt(south: number): number {
  return Math.atan(Math.sinh((0.5 - south) * 2 * Math.PI)) * 180 / Math.PI;
}

export function metresOf({ z, x, y }: TileAddress): BBox {
  const at = (tiles: number): number => (tiles / 2 ** z - 0.5) * WORLD_METRES;
  return [at(x), -at(y + 1), at(x + 1), -at(y)];
}

/** `margin` is a share of the tile's side. */
export function degreesOf({ z, x, y }: TileAddress, margin: number): BBox {
  const longitude = (tiles: number): number => (tiles / 2 ** z - 0.5) * 360;
  const latitude = (tiles: number): number => latitudeAt(tiles / 2 ** z);
  const far = 1 + margin;
  return [longitude(x - margin), latitude(y + far), longitude(x + far), latitude(y - margin)];
}

export function requireCrs({ name, crs }: { name: string; crs?: Crs }): Crs {
  if (!crs) {
    const remedy = "Give it a .prj file, or open it with the option crs and use that handle";
    fail("UNSUPPORTED_CRS", `${name} has no CRS, and so no place on a map. ${remedy}.`);
  }
  // This says why, if the CRS cannot be transformed.
  transformer(crs, CRS84);
  return crs;
}

/** In degrees. Its west is beyond its east if it crosses the antimeridian. */
export function boundsOf(dataset: { name: string; crs?: Crs }, envelope: BBox): BBox {
  const problem = `The coordinates of ${dataset.name} have no place on Earth`;
  return geographicBox(envelope, requireCrs(dataset)) ??
    fail("UNSUPPORTED_CRS", `${problem}. Check its CRS.`);
}

export function clamp(value: number, least: number, most: number): number {
  return Math.min(Math.max(value, least), most);
}
