/** Some features from every part of a tile that has too many to read. */
import type { CallContext } from "../call-context.ts";
import type { Feature, FeatureSet } from "../features/feature-set.ts";
import { MAX_PAGE_BYTES } from "../features/limits.ts";
import type { QueryResult } from "../features/query.ts";
import { turnsOver } from "../grid/area.ts";
import type { BBox } from "../resource.ts";
import { degreesOf } from "./mercator.ts";
import type { FeatureOptions, TileAddress } from "./request.ts";
import { findAll, type Search, searchOf, unseen } from "./search.ts";

/** A sample by ids looks at the id of every feature in the tile, twice. */
const MAX_IDS = 2_000_000;
const WANTED_BY_ID = 25_000;
/** Primes, so as not to fall in with the rows of a lattice or the gaps between ids. */
const STEPS = [3, 5, 7, 11, 17, 29, 47, 83];
const COUNTING_STEP = 1009;

/** A round of the sample shares these among the squares that had more in the round before. */
const ROUND_FEATURES = 16_384;
const MAX_SQUARES = 1024;
const FIRST_SQUARES = 64;
/** After this many quarterings a square is a pixel wide. */
const MAX_DEPTH = 8;
/** For a set that is slow to search, such as one with no index. */
const SAMPLE_MS = 3000;

/** `bounds` are the set's, in degrees. */
type Sampling = { tile: TileAddress; bounds: BBox; options: FeatureOptions };

export async function sampleFeatures(
  set: FeatureSet,
  sampling: Sampling,
  call: CallContext,
): Promise<Feature[]> {
  const { tile, bounds, options } = sampling;
  const search = await searchOf(set, options, call);
  const squares = firstSquares(tile, bounds);
  const spread = await byIds(set, sampling, call);
  if (!spread) return await bySquares(search, tile, squares);
  // Where features are few, a share of them may be none.
  const seen = new Set<string>();
  const found = [unseen(spread, seen)];
  for (const square of squares) {
    const { features, hasMore } = await firstIn(search, square, 4 * squares.length);
    if (!hasMore) found.push(unseen(features, seen));
  }
  return found.flat();
}

/** Those whose id is a multiple of a step, which keeps their density whatever their order. */
async function byIds(
  set: FeatureSet,
  { tile, options }: Sampling,
  call: CallContext,
): Promise<Feature[] | undefined> {
  const { id, idType = "integer", properties } = set.type;
  const isNumbered = id && idType === "integer" && properties.every(({ name }) => name !== id);
  if (!isNumbered || (await set.count?.(call) ?? Infinity) > MAX_IDS) return undefined;
  const every = async (step: number): Promise<Feature[] | undefined> =>
    await findAll(await searchOf(set, options, call, step), tile, (feature) => [feature]);
  const count = ((await every(COUNTING_STEP))?.length ?? Infinity) * COUNTING_STEP;
  const step = STEPS.find((each) => count / each <= WANTED_BY_ID);
  const features = step ? await every(step) : undefined;
  return features?.length ? features : undefined;
}

/** The first few features of each square. One that has more is quartered for the next round. */
async function bySquares(
  search: Search,
  tile: TileAddress,
  first: TileAddress[],
): Promise<Feature[]> {
  const deadline = performance.now() + SAMPLE_MS;
  const seen = new Set<string>();
  const found: Feature[][] = [];
  let squares = first;
  while (true) {
    const started = performance.now();
    const crowded: { square: TileAddress; features: Feature[] }[] = [];
    for (const square of squares) {
      const { features, hasMore } = await firstIn(search, square, squares.length);
      if (hasMore) crowded.push({ square, features });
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

/** Reads a share of what a round may, as one of `count` squares. */
async function firstIn(
  search: Search,
  square: TileAddress,
  count: number,
): Promise<{ features: Feature[]; hasMore: boolean }> {
  const wish = {
    pageSize: Math.floor(ROUND_FEATURES / count),
    bytes: Math.floor(MAX_PAGE_BYTES / count),
  };
  const pages: QueryResult[] = [];
  for (const box of search.boxesOf(square, 0)) pages.push(await search.read(box, wish));
  const features = pages.flatMap((page) => page.features);
  return { features, hasMore: pages.some((page) => page.nextCursor) };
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
