/** The world's land, from rings on a sphere to rings on a flat map. */
import type { Position } from "geojson";
import { feature } from "topojson-client";
import type { GeometryCollection, Topology } from "topojson-specification";
import { lazy } from "../../src/lazy.ts";
import { getJson } from "../session.ts";

export const loadLand: () => Promise<Position[][][]> = lazy(async () => {
  const world = await getJson<Topology<{ land: GeometryCollection }>>("explorer/land.json");
  const polygons = feature(world, world.objects.land).features.flatMap(({ geometry }) => {
    return geometry.type === "MultiPolygon" ? geometry.coordinates : [];
  });
  return polygons.flatMap((spherical) => {
    const rings = spherical.map(flattened);
    return rings.some(circlesPole) ? rings.map((ring) => [closedAtPole(ring)]) : [rings];
  });
});

/** With no jump at the antimeridian, and as near to the middle of the map as it can be. */
function flattened(ring: Position[]): Position[] {
  let last = ring[0][0];
  const longitudes = ring.map(([x]) => last = x + 360 * Math.round((last - x) / 360));
  const mean = longitudes.reduce((sum, x) => sum + x) / ring.length;
  return ring.map(([, y], at) => [longitudes[at] - 360 * Math.round(mean / 360), y]);
}

function circlesPole(ring: Position[]): boolean {
  return Math.abs(ring[0][0] - ring[ring.length - 1][0]) > 180;
}

/** Only Antarctica goes round a pole. */
function closedAtPole(ring: Position[]): Position[] {
  return [...ring, [ring[ring.length - 1][0], -90], [ring[0][0], -90], ring[0]];
}
