/** The `read` call, the same for every format. */
import type { CallContext } from "../call-context.ts";
import type { Grid, Pixels, Window } from "../dataset.ts";
import { lazy } from "../lazy.ts";
import type { Band, Crs, GridShape } from "../resource.ts";
import type { Samples } from "../samples.ts";
import { convertedBand } from "./convert.ts";
import { type Frame, levelFor } from "./frame.ts";
import { sampleNearest } from "./nearest.ts";
import { axesOf, checkBytes, checkSides, frameOf, meshOf, plainWindow } from "./plan.ts";
import type { ReadRequest } from "./request.ts";
import { sliceOf } from "./slice.ts";
import { bandsOf, converted, convertPixels, sourceOf } from "./source.ts";

const warps = lazy(() => import("./warp.ts"));

export type ReadResult = {
  grid: GridShape;
  crs?: Crs;
  bands: (Band & { data: Samples })[];
  /** One byte a cell, 0 where it is masked and 255 where it is valid. */
  mask?: Uint8Array;
  warnings?: string[];
};

/** What to read of a frame. `bands` and `slice` are the grid's. */
type Reading = Pick<ReadRequest, "resampling" | "values"> & {
  window: Window;
  bands: readonly number[];
  slice?: readonly number[];
};

export async function readGrid(
  grid: Grid,
  request: ReadRequest,
  call: CallContext,
): Promise<ReadResult> {
  const chosen = bandsOf(grid, request.bands);
  const slice = sliceOf(grid, request.slice);
  const frame = await frameOf(grid, request);
  const bands = resultBands(grid, request);
  checkBytes(grid.name, frame.shape, bands, call.readBytes);
  const window = { x: 0, y: 0, width: frame.shape.width, height: frame.shape.height };
  const reading = { ...request, window, bands: chosen, slice: slice.indexes };
  const pixels = await readFrame(grid, frame, reading, call);

  const result: ReadResult = {
    grid: slice.dimensions ? { ...frame.shape, dimensions: slice.dimensions } : frame.shape,
    bands: bands.map((band, index) => ({ ...band, data: pixels.bands[index] })),
  };
  if (frame.crs) result.crs = frame.crs;
  if (pixels.mask) result.mask = pixels.mask;
  const warnings = [...frame.warnings, ...slice.warnings, ...blendWarnings(grid, request)];
  if (warnings.length > 0) result.warnings = warnings;
  return result;
}

export function resultBands(grid: Grid, { bands, values }: ReadRequest): Band[] {
  const packed = bandsOf(grid, bands).map((band) => grid.bands[band]);
  return values === "converted" ? packed.map(convertedBand) : packed;
}

export function blendWarnings(grid: Grid, request: ReadRequest): string[] {
  const { resampling = "nearest" } = request;
  if (resampling === "nearest") return [];
  const coded = bandsOf(grid, request.bands).map((band) => grid.bands[band])
    .find(({ palette, categories }) => palette ?? categories);
  if (!coded) return [];
  const problem = `${coded.name} of ${grid.name} holds classes, whose numbers ${resampling} blends`;
  return [`${problem}. Resampling "nearest" keeps them.`];
}

export async function readFrame(
  grid: Grid,
  frame: Frame,
  { window, bands, slice, resampling = "nearest", values }: Reading,
  call: CallContext,
): Promise<Pixels> {
  const level = levelFor(grid, frame);
  const source = sourceOf(grid, { level, bands, slice, period: frame.period }, call);
  const finish = (pixels: Pixels): Pixels =>
    values === "converted" ? convertPixels(source.bands, pixels, call) : pixels;

  const axes = frame.isAligned ? axesOf(frame, window, grid.shape, source) : undefined;
  const plain = axes && plainWindow(axes);
  if (plain) return finish(await source.read(plain));
  checkSides(grid.name, window);
  if (axes && resampling === "nearest") {
    const types = source.bands.map(({ dataType }) => dataType);
    return finish(await sampleNearest({ ...source, types }, ...axes, call));
  }
  // Converted first, values are blended without being rounded to the packed type.
  const from = values === "converted" ? converted(source, call) : source;
  const mesh = meshOf(frame, grid.shape, source, resampling);
  return await (await warps()).warp(from, { mesh, window, resampling }, call);
}
