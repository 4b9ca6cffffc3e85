/** From cells to colours. */
import type { Pixels, Window } from "../dataset.ts";
import { isWide, noDataSample, numbersOf } from "../grid/convert.ts";
import type { Band } from "../resource.ts";
import type { Samples } from "../samples.ts";
import { LEVELS } from "./colormaps.ts";
import type { Range } from "./stretch.ts";
import type { Style } from "./style.ts";

const OPAQUE = 255;

/** A square. `data` has four bytes a pixel or, with a `palette` of such colours, one. */
export type Picture = { side: number; data: Uint8Array; palette?: Uint8Array };

/** The cells of a window of the tile. The bands are the style's, then its alpha. */
export type Cells = { side: number; window: Window; bands: Band[]; pixels: Pixels };

type Numbers = Exclude<Samples, BigInt64Array | BigUint64Array>;

export function blankPicture(side: number): Picture {
  return { side, data: new Uint8Array(side * side), palette: new Uint8Array(4) };
}

export function paint(style: Style, cells: Cells): Picture {
  const { side, window, bands, pixels } = cells;
  // A pixel shows once any of its bands has data: pure red has no green, which may be no-data.
  const opacity = new Uint8Array(window.width * window.height);
  const planes = style.bands.map((_, at) => {
    const [band, samples] = [bands[at], pixels.bands[at]];
    if (style.type === "classes") return classify(numbersOf(band, samples), style.classes, opacity);
    return levelsOf(band, samples, style.ranges[at], opacity);
  });
  if (pixels.mask) dim(opacity, pixels.mask);
  if (style.alpha !== undefined) {
    dim(opacity, alphaOf(bands[planes.length], pixels.bands[planes.length]));
  }
  if (style.type === "rgb") return placed(cells, mixed(planes, opacity));

  const isWhole = opacity.length === side * side && isOpaque(opacity);
  if (!isWhole || style.colors.length > 4 * LEVELS) {
    return placed(cells, lookedUp(planes[0], style.colors, opacity));
  }
  const [indexes] = planes;
  const data = indexes instanceof Uint8Array ? indexes : new Uint8Array(indexes);
  return { side, data, palette: style.colors };
}

/** The same picture with four bytes a pixel. */
export function rgbaOf({ data, palette }: Picture): Uint8Array {
  if (!palette) return data;
  return new Uint8Array(lookedUp(data, palette, new Uint8Array(data.length).fill(OPAQUE)).buffer);
}

/** Marks the cells that have data in `opacity`. */
function levelsOf(band: Band, samples: Samples, [min, max]: Range, opacity: Uint8Array): Numbers {
  const { scale = 1, offset = 0 } = band;
  const numbers = isWide(samples) ? numbersOf(band, samples) : samples;
  const noData = isWide(samples) ? NaN : Number(noDataSample(band));
  const perUnit = (LEVELS - 1) / (max - min);
  const [gain, bias] = [scale * perUnit, (offset - min) * perUnit + 0.5];
  const levels = new Uint8Array(numbers.length);
  for (let i = 0; i < numbers.length; i++) {
    const value = numbers[i];
    if (value === noData || Number.isNaN(value)) continue;
    const level = value * gain + bias;
    if (level >= LEVELS) levels[i] = LEVELS - 1;
    else if (level > 0) levels[i] = level;
    opacity[i] = OPAQUE;
  }
  return levels;
}

function classify(values: Numbers, classes: Map<number, number>, opacity: Uint8Array): Numbers {
  const indexes = new Uint32Array(values.length);
  for (let i = 0; i < values.length; i++) {
    const index = classes.get(values[i]);
    if (index === undefined) continue;
    indexes[i] = index;
    opacity[i] = OPAQUE;
  }
  return indexes;
}

/** As in gdalwarp, 16 bits are opaque at their greatest value, and any other type at 255. */
function alphaOf({ name, dataType }: Band, samples: Samples): Numbers {
  const full = { uint16: 65535, int16: 32767 }[String(dataType)] ?? OPAQUE;
  return levelsOf({ name, dataType }, samples, [0, full], new Uint8Array(samples.length));
}

function dim(opacity: Uint8Array, limits: Numbers): void {
  for (let i = 0; i < opacity.length; i++) if (limits[i] < opacity[i]) opacity[i] = limits[i];
}

function isOpaque(opacity: Uint8Array): boolean {
  for (let i = 0; i < opacity.length; i++) if (opacity[i] !== OPAQUE) return false;
  return true;
}

function mixed([red, green, blue]: Numbers[], opacity: Uint8Array): Uint32Array {
  const rgba = new Uint32Array(opacity.length);
  for (let i = 0; i < rgba.length; i++) {
    if (opacity[i] > 0) rgba[i] = red[i] | green[i] << 8 | blue[i] << 16 | opacity[i] << 24;
  }
  return rgba;
}

function lookedUp(indexes: Numbers, colors: Uint8Array, opacity: Uint8Array): Uint32Array {
  const table = new Uint32Array(colors.buffer);
  const rgba = new Uint32Array(opacity.length);
  for (let i = 0; i < rgba.length; i++) {
    if (opacity[i] === 0) continue;
    const color = table[indexes[i]];
    rgba[i] = color & 0xffffff | Math.min(color >>> 24, opacity[i]) << 24;
  }
  return rgba;
}

function placed({ side, window: { x, y, width, height } }: Cells, part: Uint32Array): Picture {
  if (part.length === side * side) return { side, data: new Uint8Array(part.buffer) };
  const whole = new Uint32Array(side * side);
  for (let row = 0; row < height; row++) {
    whole.set(part.subarray(row * width, (row + 1) * width), (y + row) * side + x);
  }
  return { side, data: new Uint8Array(whole.buffer) };
}
