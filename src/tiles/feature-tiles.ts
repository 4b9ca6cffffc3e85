/** The vector tiles of a feature set. */
import type { CallContext } from "../call-context.ts";
import { bindFilter } from "../cql2/bind.ts";
import { fail } from "../errors.ts";
import type { Feature, FeatureSet } from "../features/feature-set.ts";
import { shapeOfQuery } from "../features/query.ts";
import type { BBox, Crs } from "../resource.ts";
import { type Field, fieldsOf, idField, typeNameOf } from "./fields.ts";
import { boundsOf, clamp, requireCrs } from "./mercator.ts";
import { type Item, LayerWriter } from "./mvt.ts";
import { projectorFor } from "./project.ts";
import type { FeatureOptions, Rendered, TileAddress } from "./request.ts";
import { sampleFeatures } from "./sample.ts";
import { findAll, searchOf } from "./search.ts";
import { shapesOf, simplified } from "./shapes.ts";
import { coarsened, fairOrder } from "./thin.ts";
import { coverageOf, fittingZoom } from "./tilejson.ts";

const MAX_BYTES = 1_000_000;
/** In a tile's units: a quarter of a pixel, where a tile is drawn 512 pixels wide. */
const TOLERANCE = 2;
const WORLD: BBox = [-180, -90, 180, 90];

type Layer = { name: string; crs: Crs; fields: Field[]; id: Field };

export async function featureTile(
  set: FeatureSet,
  tile: TileAddress,
  options: FeatureOptions,
  call: CallContext,
): Promise<Rendered> {
  const { name, crs, fields, id } = layerOf(set, options);
  const projector = projectorFor(crs, tile);
  function itemsOf(feature: Feature): Item[] {
    const shapes = feature.geometry ? shapesOf(feature.geometry, projector, call) : [];
    const rest = { ...feature, geometry: null };
    return shapes.map((shape) => ({ feature: rest, shape: simplified(shape, TOLERANCE, call) }));
  }
  async function sample(): Promise<Feature[]> {
    return await sampleFeatures(set, { tile, options, bounds: await boundsOfSet(set, call) }, call);
  }
  const all = await findAll(await searchOf(set, options, call), tile, itemsOf);
  const items = all ?? (await sample()).flatMap(itemsOf);
  if (items.length === 0) return { bytes: new Uint8Array(), isThinned: !all };

  const hasOtherIds = items.some(({ feature }) => id.valueOf(feature) !== undefined);
  const written = hasOtherIds ? [...fields, id] : fields;
  const whole = new LayerWriter(name, written, MAX_BYTES);
  if (items.every((item) => whole.add(item))) return { bytes: whole.finish(), isThinned: !all };
  const part = new LayerWriter(name, written, MAX_BYTES);
  for (const item of fairOrder(coarsened(items, call))) {
    call.checkpoint();
    part.add(item);
  }
  return { bytes: part.finish(), isThinned: true };
}

export async function describeFeatureTiles(
  set: FeatureSet,
  options: FeatureOptions,
  call: CallContext,
): Promise<object> {
  const { name, fields, id } = layerOf(set, options);
  if (options.filter !== undefined) bindFilter(options.filter, set.type);
  const bounds = await boundsOfSet(set, call);
  // Features state no resolution. A unit is 15 cm at zoom 16, and a small set gets finer ones.
  const coverage = coverageOf(bounds, clamp(fittingZoom(bounds) + 6, 16, 22));
  const idProperty = id.type === "string" ? id.name : undefined;
  const listed = idProperty ? [...fields, id] : fields;
  const layer = {
    id: name,
    fields: Object.fromEntries(listed.map((field) => [field.name, typeNameOf(field)])),
    minzoom: coverage.minzoom,
    maxzoom: coverage.maxzoom,
    idProperty,
    geometryType: set.type.geometryType,
  };
  return { name: set.name, format: "mvt", ...coverage, vector_layers: [layer] };
}

async function boundsOfSet(set: FeatureSet, call: CallContext): Promise<BBox> {
  const envelope = await set.envelope?.(call);
  return envelope ? boundsOf(set, envelope) : WORLD;
}

function layerOf(set: FeatureSet, { select }: FeatureOptions): Layer {
  if (set.type.geometry === undefined) {
    fail("INCOMPATIBLE_RESOURCE", `${set.name} has no geometry to draw. Read it with query.`);
  }
  const { type } = shapeOfQuery(set, { select });
  const fields = fieldsOf(type);
  return { name: type.name, crs: requireCrs(set), fields, id: idField(type, fields) };
}
