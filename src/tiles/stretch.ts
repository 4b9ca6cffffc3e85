/** A default range for each band, from a sample that depends on nothing but the grid. */
import type { CallContext } from "../call-context.ts";
import type { Grid, Window } from "../dataset.ts";
import { numbersOf } from "../grid/convert.ts";
import { coarsestLevel } from "../grid/frame.ts";
import { piecesOf, type PixelSource, smallestPiece, sourceOf } from "../grid/source.ts";
import type { Band } from "../resource.ts";
import { forEachRead, middleOf, patchWithin } from "./lattice.ts";

export type Range = [min: number, max: number];

const SAMPLE_CELLS = 256 * 256;
/** The second is for a grid in which the first finds no data. */
const SAMPLE_BYTES = [32 * 1024 * 1024, 256 * 1024 * 1024];
/** The share of the cells that lies beyond each end of the range. */
const CUT = 0.02;

type Choice = { bands: number[]; alpha?: number; slice?: number[] };

/** For each band, some of its valid values as they are stored, in ascending order. */
export async function sampleOf(
  grid: Grid,
  { bands, alpha, slice }: Choice,
  call: CallContext,
): Promise<Float64Array[]> {
  const cells = grid.shape.width * grid.shape.height;
  const level = coarsestLevel(grid, (x, y) => cells / (x * y) >= SAMPLE_CELLS);
  const wanted = alpha === undefined ? bands : [...bands, alpha];
  const source = sourceOf(grid, { level, bands: wanted, slice }, call);
  const found = bands.map((): number[] => []);
  for (const bytes of SAMPLE_BYTES) {
    const windows = windowsOf(source, bytes);
    const read = windows.reduce((sum, { width, height }) => sum + width * height, 0);
    await forEachRead(windows, async (window) => {
      const pixels = await source.read(window);
      const opacity = pixels.bands.at(bands.length);
      found.forEach((values, at) => {
        const numbers = numbersOf(source.bands[at], pixels.bands[at], pixels.mask);
        const shown = opacity ? numbers.filter((_, i) => opacity[i] > 0) : numbers;
        pick(shown, Math.ceil(read / SAMPLE_CELLS), values);
      });
    });
    if (found.some((values) => values.length > 0)) break;
  }
  return found.map((values) => Float64Array.from(values).sort());
}

/** Whole blocks, spread evenly. */
function windowsOf(source: PixelSource, bytes: number): Window[] {
  const block = smallestPiece(source);
  const patch = patchWithin(source, bytes, ({ width, height }) => {
    return Math.ceil(source.width / width) * Math.ceil(source.height / height);
  });
  if (patch.width === block.width && patch.height === block.height) {
    return [...piecesOf(source, { x: 0, y: 0, width: source.width, height: source.height })];
  }
  const spans = (side: "width" | "height"): number[][] =>
    Array.from({ length: Math.ceil(source[side] / patch[side]) }, (_, index) => {
      const middle = middleOf(index * patch[side], patch[side], source[side]);
      const start = middle - middle % block[side];
      return [start, Math.min(block[side], source[side] - start)];
    });
  const columns = spans("width");
  return spans("height").flatMap(([y, height]) => {
    return columns.map(([x, width]) => ({ x, y, width, height }));
  });
}

/** One in `step` of the finite numbers. The step is made odd, so as not to follow one column. */
function pick(numbers: Float64Array, step: number, into: number[]): void {
  let skip = 0;
  for (let i = 0; i < numbers.length; i++) {
    if (!Number.isFinite(numbers[i]) || skip-- > 0) continue;
    into.push(numbers[i]);
    skip = (step | 1) - 1;
  }
}

/** In the band's unit, with its scale and offset applied. */
export function rangeOf({ scale = 1, offset = 0 }: Band, sample: Float64Array): Range {
  for (const cut of [CUT, 0]) {
    const skipped = Math.floor(sample.length * cut);
    const ends = [sample[skipped], sample[sample.length - 1 - skipped]]
      .map((value) => value * scale + offset);
    const [min, max] = [Math.min(...ends), Math.max(...ends)];
    if (min < max) return [min, max];
  }
  const only = (sample.at(0) ?? 0) * scale + offset;
  const reach = Math.abs(only) / 2 || 1;
  return [only - reach, only + reach];
}
