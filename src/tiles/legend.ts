/** A style as the TileJSON tells it. */
import type { CallContext } from "../call-context.ts";
import type { Grid } from "../dataset.ts";
import { hexOf, LEVELS } from "./colormaps.ts";
import { type Range, sampleOf } from "./stretch.ts";
import type { Style } from "./style.ts";

/** A divisor of the last level, so that each stop is a level. */
const LEVELS_PER_STOP = 15;
const MAX_CLASSES = 256;

type Legend = {
  type: Style["type"];
  bands: { index: number; name: string; unit?: string; range?: Range }[];
  colormap?: string;
  stops?: { value: number; color: string }[];
  classes?: { value: number; color: string; name?: string }[];
};

export async function legendOf(
  grid: Grid,
  style: Style & { slice?: number[] },
  call: CallContext,
): Promise<Legend> {
  const { type } = style;
  const bands = style.bands.map((index, at) => {
    const { name, unit } = grid.bands[index];
    return { index, name, unit, range: type === "classes" ? undefined : style.ranges[at] };
  });
  if (type === "rgb") return { type, bands };
  const colorAt = (index: number): string => {
    const [red, green, blue, alpha] = style.colors.subarray(4 * index);
    return hexOf([red, green, blue, alpha]);
  };
  if (type === "ramp") {
    const [[min, max]] = style.ranges;
    const stops = Array.from({ length: (LEVELS - 1) / LEVELS_PER_STOP + 1 }, (_, stop) => {
      const level = stop * LEVELS_PER_STOP;
      const share = level / (LEVELS - 1);
      return { value: min * (1 - share) + max * share, color: colorAt(level) };
    });
    return { type, bands, colormap: style.colormap, stops };
  }

  // A palette is padded to the size of its type, so most of its entries mean nothing.
  const seen = new Set((await sampleOf(grid, style, call))[0]);
  const { categories = [] } = grid.bands[style.bands[0]];
  const names = new Map(categories.map(({ value, name }) => [value, name]));
  const classes = [...style.classes]
    .filter(([value]) => seen.has(value) || names.get(value))
    .slice(0, MAX_CLASSES)
    .map(([value, index]) => ({ value, color: colorAt(index), name: names.get(value) }));
  return { type, bands, classes };
}
