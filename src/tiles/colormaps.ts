/** Ramps and the colours of classes. All but gray and terrain are d3-scale-chromatic's. */
import * as d3 from "d3-scale-chromatic";
import { fail } from "../errors.ts";

export type Color = [red: number, green: number, blue: number, alpha: number];

/** From a share of the range to a CSS colour. */
type Ramp = (share: number) => string;

export const LEVELS = 256;
const REVERSED = "_r";
/** Steps of this share of a circle never come back to the same hue. */
const GOLDEN = (Math.sqrt(5) - 1) / 2;

const RAMPS = new Map<string, Ramp>(Object.entries({
  gray: through("#000000", "#ffffff"),
  terrain: through("#3d7a57", "#8fb26b", "#e3d9a0", "#c09a62", "#8d6e5a", "#fafafa"),
  viridis: d3.interpolateViridis,
  magma: d3.interpolateMagma,
  inferno: d3.interpolateInferno,
  plasma: d3.interpolatePlasma,
  cividis: d3.interpolateCividis,
  turbo: d3.interpolateTurbo,
  blues: d3.interpolateBlues,
  greens: d3.interpolateGreens,
  reds: d3.interpolateReds,
  ylgnbu: d3.interpolateYlGnBu,
  ylorrd: d3.interpolateYlOrRd,
  spectral: d3.interpolateSpectral,
  rdbu: d3.interpolateRdBu,
  rdylgn: d3.interpolateRdYlGn,
  brbg: d3.interpolateBrBG,
}));

export const COLORMAPS = [...RAMPS.keys()];

/** One colour for each level. */
export function rampNamed(name: string): Color[] {
  const isReversed = name.endsWith(REVERSED);
  const stem = isReversed ? name.slice(0, -REVERSED.length) : name;
  const ramp = RAMPS.get(stem.toLowerCase().replace("grey", "gray"));
  if (!ramp) {
    const known = `Use one of ${COLORMAPS.join(", ")}, with ${REVERSED} after it to reverse it`;
    fail("ILLEGAL_ARGUMENT", `There is no colormap "${name}". ${known}.`);
  }
  const colors = Array.from({ length: LEVELS }, (_, level) => colorOf(ramp(level / (LEVELS - 1))));
  return isReversed ? colors.reverse() : colors;
}

export function colorOfClass(index: number): Color {
  return colorOf(d3.schemeTableau10[index] ?? d3.interpolateSinebow(index * GOLDEN % 1));
}

/** As CSS writes it, with the alpha only if it is not opaque. */
export function hexOf(color: Color): string {
  const parts = color[3] === 255 ? color.slice(0, 3) : color;
  return `#${parts.map((part) => part.toString(16).padStart(2, "0")).join("")}`;
}

function through(...stops: string[]): Ramp {
  const colors = stops.map(colorOf);
  return (share) => {
    const position = share * (colors.length - 1);
    const first = Math.min(Math.floor(position), colors.length - 2);
    const [from, to] = colors.slice(first);
    const mixed = (at: number): number => from[at] + (to[at] - from[at]) * (position - first);
    return `rgb(${[0, 1, 2].map((at) => Math.round(mixed(at))).join()})`;
  };
}

/** d3 gives "#rrggbb" or "rgb(r, g, b)". */
function colorOf(css: string): Color {
  const [red, green, blue] = css.startsWith("#")
    ? [1, 3, 5].map((at) => parseInt(css.slice(at, at + 2), 16))
    : css.slice("rgb(".length, -1).split(",").map(Number);
  return [red, green, blue, 255];
}
