/** Finds the features of a tile through the set's index: all of them, or some from every part. */
import type { CallContext } from "../call-context.ts";
import { CRS84, sameCrs } from "../crs/mod.ts";
import type { Feature, FeatureSet } from "../features/feature-set.ts";
import { MAX_PAGE_BYTES } from "../features/limits.ts";
import { queryFeatures, type QueryResult } from "../features/query.ts";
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
/** A round of the sample shares these among the squares that had more in the round before. */
const ROUND_FEATURES = 16_384;
const MAX_SQUARES = 1024;
const FIRST_SQUARES = 64;
/** After this many quarterings a square is a pixel wide. */
const MAX_DEPTH = 8;
/** For a set that is slow to search, such as one with no index. */
const SAMPLE_MS = 3000;

type Wish = { pageSize: number; bytes: number; cursor?: string };

export type Search = {
  /** The boxes in which to look for what is in a tile. */
  boxesOf(tile: TileAddress, margin: number): BBox[];
  read(bbox: BBox, wish: Wish): Promise<QueryResult>;
};

export async function searchOf(
  set: FeatureSet,
  options: FeatureOptions,
  call: CallContext,
): Promise<Search> {
  // Only a box in another CRS is looked for in every turn of the globe, such as from 0 to 360.
  const envelope = sameCrs(requireCrs(set), CRS84) ? await set.envelope?.(call) : undefined;
  return {
    boxesOf(tile, margin): BBox[] {
      const box = degreesOf(tile, margin);
      if (!envelope) return [box];
      if (tile.z === 0) return [[-540, box[1], 540, box[3]]];
      return [box, ...turnsOver(box, envelope).filter(([west]) => Math.abs(west - box[0]) > 180)];
    },
    async read(bbox, { bytes, ...page }): Promise<QueryResult> {
      await giveWay();
      const request = { ...options, ...page, bbox, bboxCrs: CRS84.code };
      return await queryFeatures(set, request, "", { ...call, readBytes: bytes });
    },
  };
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

/** Quarters the tile, and again each square that has more features than its share. */
export async function findSample(
  search: Search,
  tile: TileAddress,
  bounds: BBox,
): Promise<Feature[]> {
  const deadline = performance.now() + SAMPLE_MS;
  const seen = new Set<string>();
  const found: Feature[][] = [];
  let squares = firstSquares(tile, bounds);
  while (true) {
    const started = performance.now();
    const pageSize = Math.floor(ROUND_FEATURES / squares.length);
    const wish = { pageSize, bytes: Math.floor(MAX_PAGE_BYTES / squares.length) };
    const crowded: { square: TileAddress; features: Feature[] }[] = [];
    for (const square of squares) {
      const pages: QueryResult[] = [];
      for (const box of search.boxesOf(square, 0)) pages.push(await search.read(box, wish));
      const features = pages.flatMap((page) => page.features);
      if (pages.some((page) => page.nextCursor)) crowded.push({ square, features });
      else found.push(unseen(features, seen));
    }
    const next = crowded.flatMap(({ square }) => quartersOf(square));
    const now = performance.now();
    const isLate = now + (now - started) * next.length / squares.length > deadline;
    const isFine = next.every(({ z }) => z > tile.z + MAX_DEPTH);
    if (isFine || isLate || next.length > MAX_SQUARES) {
      return [...found, ...crowded.map(({ features }) => unseen(features, seen))].flat();
    }
    squares = next;
  }
}

/** They cover the tile, since bounds may be an estimate, but are small only within the bounds. */
function firstSquares(tile: TileAddress, bounds: BBox): TileAddress[] {
  const meets = (square: TileAddress): boolean => {
    const box = degreesOf(square, 0);
    return box[1] <= bounds[3] && box[3] >= bounds[1] && turnsOver(bounds, box).length > 0;
  };
  let squares = [tile];
  for (let depth = 0; depth < MAX_DEPTH && squares.filter(meets).length < FIRST_SQUARES; depth++) {
    squares = squares.flatMap((square) => meets(square) ? quartersOf(square) : [square]);
  }
  return squares;
}

function quartersOf({ z, x, y }: TileAddress): TileAddress[] {
  return [0, 1, 2, 3].map((at) => ({ z: z + 1, x: 2 * x + at % 2, y: 2 * y + (at >> 1) }));
}

/** Those that no earlier search found. An id does not tell: a derived set may lack or repeat it. */
function unseen(features: Feature[], seen: Set<string>): Feature[] {
  const keys = features.map(({ id, geometry }) => `${id} ${geometry && envelopeOf(geometry)}`);
  const fresh = features.filter((_, at) => !seen.has(keys[at]));
  for (const key of keys) seen.add(key);
  return fresh;
}
