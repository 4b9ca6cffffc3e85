/** The members of TileJSON 3.0.0 that follow from where the data is. */
import { unwrap } from "../grid/area.ts";
import { nearTo } from "../grid/placement.ts";
import type { BBox } from "../resource.ts";
import { clamp, MAX_LATITUDE, southOf } from "./mercator.ts";

/** A single point would fit at any zoom. */
const MAX_FITTING_ZOOM = 16;

type Coverage = {
  bounds: BBox;
  /** As `bounds`, but it may cross the antimeridian, which TileJSON forbids those to do. */
  bbox: BBox;
  center: [longitude: number, latitude: number, zoom: number];
  minzoom: number;
  maxzoom: number;
};

export function centreOf(box: BBox): [longitude: number, latitude: number] {
  const [west, south, east, north] = unwrap(onMap(box));
  return [nearTo((west + east) / 2, 0, 360), (south + north) / 2];
}

/** The last zoom at which the box is no larger than a tile. */
export function fittingZoom(box: BBox): number {
  const [west, south, east, north] = unwrap(onMap(box));
  const share = Math.max((east - west) / 360, southOf(south) - southOf(north));
  return clamp(Math.floor(-Math.log2(share)), 0, MAX_FITTING_ZOOM);
}

/** A map draws nothing below `minzoom`, and a tile's work is bounded at any zoom, so that is 0. */
export function coverageOf(box: BBox, maxzoom: number): Coverage {
  const bbox = onMap(box);
  const [west, south, east, north] = bbox;
  return {
    bounds: west > east ? [-180, south, 180, north] : bbox,
    bbox,
    center: [...centreOf(box), Math.min(fittingZoom(box), maxzoom)],
    minzoom: 0,
    maxzoom,
  };
}

function onMap([west, south, east, north]: BBox): BBox {
  const within = (latitude: number): number => clamp(latitude, -MAX_LATITUDE, MAX_LATITUDE);
  return [west, within(south), east, within(north)];
}
