/** Finds the features of a tile through the set's index. */
import type { CallContext } from "../call-context.ts";
import { CRS84, sameCrs } from "../crs/mod.ts";
import type { Feature, FeatureSet } from "../features/feature-set.ts";
import { MAX_PAGE_BYTES } from "../features/limits.ts";
import { queryFeatures, type QueryResult } from "../features/query.ts";
import type { Filter } from "../features/requests.ts";
import { envelopeOf } from "../geometry/positions.ts";
import { turnsOver } from "../grid/area.ts";
import { giveWay } from "../grid/give-way.ts";
import type { BBox } from "../resource.ts";
import { degreesOf, requireCrs } from "./mercator.ts";
import { BUFFER, EXTENT } from "./project.ts";
import type { FeatureOptions, TileAddress } from "./request.ts";

/** A tile with more features than this, or more pages of them, is sampled. */
const MAX_FEATURES = 50_000;
const MAX_PAGES = 4;

type Wish = { pageSize: number; bytes: number; cursor?: string };

export type Search = {
  /** The boxes in which to look for what is in a tile. */
  boxesOf(tile: TileAddress, margin: number): BBox[];
  read(bbox: BBox, wish: Wish): Promise<QueryResult>;
};

/** With `step`, it finds only the features whose id is a multiple of that. */
export async function searchOf(
  set: FeatureSet,
  options: FeatureOptions,
  call: CallContext,
  step?: number,
): Promise<Search> {
  // Only a box in another CRS is looked for in every turn of the globe, such as from 0 to 360.
  const envelope = sameCrs(requireCrs(set), CRS84) ? await set.envelope?.(call) : undefined;
  const filter = step ? withStep(options.filter, set.type.id ?? "", step) : options.filter;
  return {
    boxesOf(tile, margin): BBox[] {
      const box = degreesOf(tile, margin);
      if (!envelope) return [box];
      if (tile.z === 0) return [[-540, box[1], 540, box[3]]];
      return [box, ...turnsOver(box, envelope).filter(([west]) => Math.abs(west - box[0]) > 180)];
    },
    async read(bbox, { bytes, ...page }): Promise<QueryResult> {
      await giveWay();
      const request = { ...options, ...page, filter, bbox, bboxCrs: CRS84.code };
      return await queryFeatures(set, request, "", { ...call, readBytes: bytes });
    },
  };
}

/** In the language of the filter, since text and JSON cannot be mixed. */
function withStep(filter: Filter | undefined, property: string, step: number): Filter {
  if (typeof filter === "string") {
    return `"${property.replaceAll('"', '""')}" % ${step} = 0 AND (${filter})`;
  }
  const isMultiple = { op: "=", args: [{ op: "%", args: [{ property }, step] }, 0] };
  return { op: "and", args: [isMultiple, filter ?? true] };
}

/** What `take` makes of every feature of the tile, or nothing if they are too many. */
export async function findAll<T>(
  search: Search,
  tile: TileAddress,
  take: (feature: Feature) => T[],
): Promise<T[] | undefined> {
  const boxes = search.boxesOf(tile, BUFFER / EXTENT);
  const seen = new Set<string>();
  const taken: T[][] = [];
  let count = 0;
  for (const box of boxes) {
    let cursor: string | undefined;
    let pages = 0;
    do {
      const pageSize = Math.max(1, MAX_FEATURES - count);
      const page = await search.read(box, { pageSize, bytes: MAX_PAGE_BYTES, cursor });
      cursor = page.nextCursor;
      count += page.features.length;
      if (cursor && (count >= MAX_FEATURES || ++pages === MAX_PAGES)) return undefined;
      taken.push((boxes.length > 1 ? unseen(page.features, seen) : page.features).flatMap(take));
    } while (cursor);
  }
  return taken.flat();
}

/** Those that no earlier search found. An id does not tell: a derived set may lack or repeat it. */
export function unseen(features: Feature[], seen: Set<string>): Feature[] {
  const keys = features.map(({ id, geometry }) => `${id} ${geometry && envelopeOf(geometry)}`);
  const fresh = features.filter((_, at) => !seen.has(keys[at]));
  for (const key of keys) seen.add(key);
  return fresh;
}
