/** The `query` call, for any format. */
import type { CallContext } from "../call-context.ts";
import { bindFilter, fieldNamed } from "../cql2/bind.ts";
import type { Bound } from "../cql2/tree.ts";
import { isComparable } from "../cql2/values.ts";
import { parseCrs, sameCrs, transformWarnings } from "../crs/mod.ts";
import { fail } from "../errors.ts";
import { reprojector } from "../geometry/reproject.ts";
import { simplify } from "../geometry/simplify.ts";
import type { Crs, FeatureType } from "../resource.ts";
import { areaIn } from "./area.ts";
import { type Cursor, digestOf, readCursor, writeCursor } from "./cursor.ts";
import type { Area, Feature, FeatureSet, Scan, SortKey } from "./feature-set.ts";
import { filterInCrs } from "./filter.ts";
import { DEFAULT_PAGE_SIZE, MAX_PAGE_BYTES } from "./limits.ts";
import type { QueryRequest } from "./requests.ts";
import { selectionOf } from "./select.ts";

export type QueryResult = {
  features: Feature[];
  crs?: Crs;
  nextCursor?: string;
  matched?: number;
  warnings?: string[];
};

/** From a set's CRS to a different one. */
type CrsChange = { own: Crs; other: Crs };

export async function queryFeatures(
  set: FeatureSet,
  request: QueryRequest & Pick<Scan, "stream">,
  version: string,
  call: CallContext,
): Promise<QueryResult> {
  const { bbox, bboxCrs, offset = 0, limit = Infinity, pageSize = DEFAULT_PAGE_SIZE } = request;
  const filter = await filterOf(set, request, call);
  const sortBy = sortKeysOf(set, request);
  const selection = request.select && selectionOf(request.select, set.type);
  const area = await areaOfQuery(set, request, call);
  const warnings = new Set<string>();
  const reshape = reshaperOf(set, request, warnings, call);

  const digest = (): string =>
    digestOf([set.name, request.filter, request.filterCrs, bbox, bboxCrs, sortBy, offset, limit]);
  const cursor = typeof request.cursor === "string"
    ? readCursor(request.cursor, digest())
    : undefined;
  const given = cursor?.given ?? 0;
  const page = await set.read({
    filter,
    area,
    sortBy,
    properties: selection?.reads,
    after: cursor?.position,
    offset: cursor ? 0 : offset,
    limit: Math.max(0, Math.min(pageSize, limit - given)),
    maxBytes: Math.min(MAX_PAGE_BYTES, call.readBytes ?? Infinity),
    count: request.count ?? false,
    stream: request.stream,
  }, call);
  const versionRead = page.version ?? version;
  checkUnchanged(set, cursor, versionRead);

  const features = selection ? mapped(page.features, selection.apply, call) : page.features;
  page.warnings.forEach((text) => warnings.add(text));
  const result: QueryResult = { features: reshape ? mapped(features, reshape, call) : features };
  const crs = request.crs === undefined ? set.crs : parseCrs(request.crs);
  if (crs) result.crs = crs;
  if (page.next && given + features.length < limit) {
    result.nextCursor = writeCursor({
      query: digest(),
      position: page.next.position,
      given: given + features.length,
      version: page.next.survivesWrites ? undefined : versionRead,
      isHeld: page.next.isHeld,
    });
  }
  if (request.stream && !result.nextCursor) await set.endStream?.(request.stream);
  if (page.matched !== undefined) result.matched = page.matched;
  for (const text of [request.filterCrs, bboxCrs, request.crs]) {
    const change = changeTo(text, set);
    if (change) transformWarnings(change.own, change.other).forEach((text) => warnings.add(text));
  }
  if (warnings.size > 0) result.warnings = [...warnings];
  return result;
}

/** The type and the CRS of the features that a query gives. */
export function shapeOfQuery(
  set: Pick<FeatureSet, "type" | "crs">,
  { select, crs }: Pick<QueryRequest, "select" | "crs">,
): { type: FeatureType; crs?: Crs } {
  return {
    type: select ? selectionOf(select, set.type).type : set.type,
    crs: crs === undefined ? set.crs : parseCrs(crs),
  };
}

/** The filter, for the set's own coordinates. With `filterCrs` it holds until the next write. */
async function filterOf(
  set: FeatureSet,
  { filter, filterCrs }: Pick<QueryRequest, "filter" | "filterCrs">,
  call: CallContext,
): Promise<Bound | undefined> {
  if (filter === undefined) {
    if (filterCrs !== undefined) fail("ILLEGAL_ARGUMENT", "filterCrs was given without a filter.");
    return undefined;
  }
  const bound = bindFilter(filter, set.type);
  const change = changeTo(filterCrs, set);
  return change ? await filterInCrs(bound, set, change, call) : bound;
}

/** What `crs` and `resolution` do to a feature; undefined where they do nothing. */
export function reshaperOf(
  set: Pick<FeatureSet, "name" | "type" | "crs">,
  { crs, resolution }: Pick<QueryRequest, "crs" | "resolution">,
  warnings: Set<string>,
  call: CallContext,
): ((feature: Feature) => Feature) | undefined {
  const change = changeTo(crs, set);
  if (!change && resolution === undefined) return undefined;
  const reproject = change && reprojector(change.own, change.other);
  return (feature) => {
    if (!feature.geometry) return feature;
    const image = reproject ? reproject(feature.geometry) : feature.geometry;
    if (!image) {
      warnings.add(
        "Some geometries lie where the requested CRS is not defined, and are null here.",
      );
    }
    return {
      ...feature,
      geometry: image && resolution ? simplify(image, resolution, call) : image,
    };
  };
}

function sortKeysOf(set: FeatureSet, { sortBy = [] }: QueryRequest): SortKey[] {
  return sortBy.map(({ property, descending = false }) => {
    const field = fieldNamed(property, set.type);
    if (isComparable(field.type)) return { field, descending };
    return fail("ILLEGAL_ARGUMENT", `The ${field.type} "${property}" has no order to sort by.`);
  });
}

function changeTo(
  text: string | undefined,
  set: Pick<FeatureSet, "name" | "type" | "crs">,
): CrsChange | undefined {
  if (text === undefined) return undefined;
  const other = parseCrs(text);
  if (set.type.geometry === undefined) return undefined;
  if (!set.crs) {
    const remedy = "Leave out crs, bboxCrs and filterCrs, or open it with the crs option";
    fail("UNSUPPORTED_CRS", `${set.name} has no known CRS to transform from. ${remedy}.`);
  }
  return sameCrs(set.crs, other) ? undefined : { own: set.crs, other };
}

async function areaOfQuery(
  set: FeatureSet,
  { bbox, bboxCrs }: QueryRequest,
  call: CallContext,
): Promise<Area | undefined> {
  if (!bbox) {
    if (bboxCrs !== undefined) fail("ILLEGAL_ARGUMENT", "bboxCrs was given without a bbox.");
    return undefined;
  }
  if (set.type.geometry === undefined) {
    fail("ILLEGAL_ARGUMENT", `${set.name} has no geometry. Leave out the bbox.`);
  }
  return await areaIn(set, { bbox, crs: changeTo(bboxCrs, set)?.other }, call);
}

function checkUnchanged(set: FeatureSet, cursor: Cursor | undefined, version: string): void {
  if (cursor?.version === undefined || cursor.version === version) return;
  fail(
    "VERSION_CONFLICT",
    `${set.name} was written to since the page before, so this page might skip or repeat ` +
      "features. Start again without the cursor.",
  );
}

function mapped(features: Feature[], map: (one: Feature) => Feature, call: CallContext): Feature[] {
  return features.map((feature) => {
    call.checkpoint();
    return map(feature);
  });
}
