/** Features as finished GeoJSON. */
import type { CallContext } from "../call-context.ts";
import { Finished } from "../calls/definition.ts";
import { digestOf } from "../features/cursor.ts";
import type { Feature, FeatureSet } from "../features/feature-set.ts";
import { queryFeatures, reshaperOf } from "../features/query.ts";
import type { Notes } from "../owner/orders.ts";
import { idCondition } from "./conditions.ts";
import { type Frame, frameOf, swapAxes } from "./frame.ts";
import { queryOf } from "./query.ts";
import { noteRead } from "./renumbering.ts";
import type { ItemRequest, ItemsRequest } from "./steps.ts";

/** In a set of up to this many features, counting the matches costs little. */
const MAX_COUNTED = 100_000;

export async function readItems(
  set: FeatureSet,
  { search, links: [self, ...others] }: ItemsRequest,
  version: string,
  call: CallContext,
): Promise<Finished> {
  const given = new URLSearchParams(search);
  const frame = frameOf(set, given.get("crs"));
  const query = queryOf(set, given);
  const isFiltered = query.filter !== undefined || query.bbox !== undefined;
  const total = isFiltered && query.cursor ? undefined : await set.count?.(call);
  const count = isFiltered && total !== undefined && total <= MAX_COUNTED;
  const page = await queryFeatures(set, { ...query, crs: frame.crs, count }, version, call);
  const { features, nextCursor, warnings } = page;
  noteRead(set);

  const links = [self, ...others];
  if (nextCursor) {
    const next = new URL(self.href);
    next.searchParams.set("cursor", nextCursor);
    links.push({ ...self, rel: "next", href: next.href });
  }
  const isWhole = !query.cursor && !query.offset && !nextCursor;
  const matched = isFiltered ? page.matched : total;
  return finished({
    type: "FeatureCollection",
    numberMatched: isWhole ? features.length : matched,
    numberReturned: features.length,
    links,
    warnings,
    features: frame.isYFirst ? features.map(withAxesSwapped) : features,
  }, { warnings });
}

/** The `version` of its notes is the feature's tag, and is missing if there is no such feature. */
export async function readItem(
  set: FeatureSet,
  { id, crs, links }: ItemRequest,
  call: CallContext,
): Promise<Finished> {
  const frame = frameOf(set, crs);
  const feature = await findFeature(set, id, call);
  if (!feature) return new Finished(new Uint8Array());
  noteRead(set);
  return finished({ ...shown(feature, set, frame, call), links }, { version: tagOf(feature) });
}

export async function findFeature(
  set: FeatureSet,
  id: string,
  call: CallContext,
): Promise<Feature | undefined> {
  const filter = idCondition(id, set.type);
  let cursor: string | undefined;
  do {
    const page = await queryFeatures(set, { filter, cursor }, "", call);
    const found = page.features.find((feature) => String(feature.id) === id);
    if (found) return found;
    cursor = page.nextCursor;
  } while (cursor);
  return undefined;
}

/** It follows the stored feature, so that a write to another does not spoil it. */
export function tagOf({ id, geometry, properties }: Feature): string {
  return digestOf([id, geometry, properties]);
}

/** A stored feature as a client sees it. */
export function shown(feature: Feature, set: FeatureSet, frame: Frame, call: CallContext): Feature {
  const image = reshaperOf(set, { crs: frame.crs }, new Set(), call)?.(feature) ?? feature;
  return frame.isYFirst ? withAxesSwapped(image) : image;
}

function withAxesSwapped(feature: Feature): Feature {
  return { ...feature, geometry: feature.geometry && swapAxes(feature.geometry) };
}

function finished(body: object, notes: Notes): Finished {
  return new Finished(new TextEncoder().encode(JSON.stringify(body)), notes);
}
