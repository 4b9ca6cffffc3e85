import type { Geometry } from "geojson";
import type { FeatureSupply } from "../../src/features/feature-set.ts";
import { parseCrs } from "../../src/crs/mod.ts";
import type { Property } from "../../src/resource.ts";

export type Item = { geometry: Geometry; properties: Record<string, string | number> };

/** Each name tells its type, since a height and a length may both happen to be whole. */
const TYPES: Record<string, Property["type"]> = {
  name: "string",
  km: "number",
  basin_km2: "number",
};

export function supplyOf(name: string, items: Item[]): FeatureSupply {
  const properties = Object.keys(items[0].properties).map((name) => {
    return { name, type: TYPES[name] ?? "integer", nullable: name !== "name" };
  });
  return {
    type: { name, geometry: "geom", geometryType: items[0].geometry.type, properties },
    crs: parseCrs("EPSG:4326"),
    count: items.length,
    async *batches() {
      yield items.map((item, index) => ({ type: "Feature", id: index + 1, ...item }));
    },
  };
}
