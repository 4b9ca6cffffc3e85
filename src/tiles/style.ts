/** How the cells of a grid become colours: what was asked for, and defaults for the rest. */
import type { CallContext } from "../call-context.ts";
import type { Grid } from "../dataset.ts";
import { fail } from "../errors.ts";
import { isScaled } from "../grid/convert.ts";
import { bandsOf } from "../grid/source.ts";
import type { Band } from "../resource.ts";
import { type Color, colorOfClass, LEVELS, rampNamed } from "./colormaps.ts";
import type { GridOptions } from "./request.ts";
import { type Range, rangeOf, sampleOf } from "./stretch.ts";

const UNTOUCHED: Range = [0, LEVELS - 1];
/** A lone band of bytes that stays below this is a mask or a count, and would look black. */
const DARK = 32;

type Shown = { bands: number[]; alpha?: number };

/** `colors` are red, green, blue and alpha, one colour after another. */
type Coloring =
  | { type: "rgb"; ranges: Range[] }
  | { type: "ramp"; ranges: Range[]; colormap: string; colors: Uint8Array }
  /** `classes` has the index of each value's colour. */
  | { type: "classes"; classes: Map<number, number>; colors: Uint8Array };

export type Style = Shown & Coloring;

export async function styleOf(
  grid: Grid,
  { slice, ...options }: Pick<GridOptions, "bands" | "rescale" | "colormap"> & { slice?: number[] },
  call: CallContext,
): Promise<Style> {
  const shown = shownBands(grid, options);
  const bands = shown.bands.map((band) => grid.bands[band]);
  const sample = (): Promise<Float64Array[]> => sampleOf(grid, { ...shown, slice }, call);
  const asked = askedRanges(options.rescale, bands.length);
  if (bands.length > 1) {
    if (options.colormap !== undefined) {
      fail("ILLEGAL_ARGUMENT", "A colormap colours one band. Give only one in bands.");
    }
    const ranges = asked ??
      (bands.every(isBytes)
        ? bands.map(() => UNTOUCHED)
        : (await sample()).map((values, at) => rangeOf(bands[at], values)));
    return { ...shown, type: "rgb", ranges };
  }

  const [band] = bands;
  const { colormap = "gray" } = options;
  const ramp = { ...shown, colormap, colors: Uint8Array.from(rampNamed(colormap).flat()) };
  if (asked) return { ...ramp, type: "ramp", ranges: asked };
  const isPlain = options.colormap === undefined;
  if (isPlain && band.palette) return { ...shown, ...classesOf([...band.palette.entries()]) };
  const [values] = await sample();
  if (isPlain && isAllClasses(band, values)) {
    const { categories = [] } = band;
    return { ...shown, ...classesOf(categories.map(({ value }, at) => [value, colorOfClass(at)])) };
  }
  const isImage = isPlain && isBytes(band) && (values.at(-1) ?? DARK) >= DARK;
  return { ...ramp, type: "ramp", ranges: [isImage ? UNTOUCHED : rangeOf(band, values)] };
}

function shownBands(grid: Grid, { bands, colormap }: GridOptions): Shown {
  const chosen = bands ? bandsOf(grid, bands) : defaultBands(grid, colormap !== undefined);
  if (chosen.length === 4) return { bands: chosen.slice(0, 3), alpha: chosen[3] };
  if (chosen.length !== 1 && chosen.length !== 3) {
    const rule = "Give one band, or red, green and blue, or those and alpha";
    fail("ILLEGAL_ARGUMENT", `${chosen.length} bands of ${grid.name} make no picture. ${rule}.`);
  }
  const alpha = grid.bands.findIndex(({ colorRole }) => colorRole === "alpha");
  return alpha < 0 || chosen.includes(alpha) ? { bands: chosen } : { bands: chosen, alpha };
}

function defaultBands({ bands }: Grid, wantsOne: boolean): number[] {
  const visible = [...bands.keys()].filter((band) => bands[band].colorRole !== "alpha");
  const first = [visible.at(0) ?? 0];
  if (wantsOne) return first;
  const byRole = ["red", "green", "blue"].map((role) => {
    return bands.findIndex(({ colorRole }) => colorRole === role);
  });
  if (!byRole.includes(-1)) return byRole;
  const isPhoto = visible.length === 3 &&
    bands.every((band) => isBytes(band) && !band.palette && !band.categories);
  return isPhoto ? visible : first;
}

function askedRanges(rescale: Range[] | undefined, bands: number): Range[] | undefined {
  if (!rescale || rescale.length === bands) return rescale;
  if (rescale.length === 1) return new Array(bands).fill(rescale[0]);
  const problem =
    `rescale has ${rescale.length} ranges, and the picture shows ${bands} of the bands`;
  return fail("ILLEGAL_ARGUMENT", `${problem}. Give one range, or one for each band.`);
}

function isBytes(band: Band): boolean {
  return band.dataType === "uint8" && !isScaled(band);
}

/** Some bands hold a quantity, and name only a few special values. */
function isAllClasses({ categories = [] }: Band, sample: Float64Array): boolean {
  const named = new Set(categories.map(({ value }) => value));
  return named.size > 0 && sample.every((value) => named.has(value));
}

function classesOf(entries: [value: number, color: Color][]): Coloring {
  return {
    type: "classes",
    classes: new Map(entries.map(([value], index) => [value, index])),
    colors: Uint8Array.from(entries.flatMap(([, color]) => color)),
  };
}
