/** Where each cell of a result lies in its source: exact at some points, interpolated between. */
import type { CallContext } from "../call-context.ts";
import type { Mapping, Point } from "../crs/projection.ts";
import type { Window } from "../dataset.ts";
import type { BBox } from "../resource.ts";
import { boxAround } from "./extent.ts";
import { type Stride, strideAt } from "./frame.ts";
import type { Size } from "./source.ts";

/** Patches lie on a lattice of the whole result, so a cell's place is the same in any window. */
const PATCH_SIDE = 128;
/** A patch is probed at its thirds: an S-shaped bend, as Mercator's, does not show at the middle. */
const PROBES = [0, 1 / 3, 2 / 3, 1].flatMap((t, _, all) => all.map((s): Point => [s, t]));
/** Half of the eighth of a cell that is promised, for what lies between the probes. */
const MAX_ERROR = 1 / 16;
/** A patch this small is taken to have no image, if no probe in it or around it has one. */
const BLANK_SIDE = 16;

/** For each cell of a window, row by row. All is in cells of the source. */
export type Places = {
  window: Window;
  /** The column and row under the centre, with their fractions. NaN where there is nothing. */
  u: Float64Array;
  v: Float64Array;
  /** How far the cell spreads along the source's rows and down its columns. Empty unless asked. */
  spanU: Float64Array;
  spanV: Float64Array;
};

export type Mesh = {
  result: Size;
  toSource: Mapping;
  /** What lies far outside this need not be placed. */
  bounds: BBox;
  /** Set when the mapping has this stride everywhere. */
  stride?: Stride;
  withSpans: boolean;
};

let spare: Float64Array[] = [];

export function placesIn(mesh: Mesh, window: Window, call: CallContext): Places {
  const cells = window.width * window.height;
  const spans = mesh.withSpans ? cells : 0;
  const places: Places = {
    window,
    u: blankPlaces(cells),
    v: blankPlaces(cells),
    spanU: new Float64Array(spans),
    spanV: new Float64Array(spans),
  };
  if (mesh.stride) {
    placeEvenly(mesh.toSource, mesh.stride, places);
    return places;
  }
  for (let y = window.y - window.y % PATCH_SIDE; y < window.y + window.height; y += PATCH_SIDE) {
    for (let x = window.x - window.x % PATCH_SIDE; x < window.x + window.width; x += PATCH_SIDE) {
      call.checkpoint();
      const width = Math.min(PATCH_SIDE, mesh.result.width - x);
      const height = Math.min(PATCH_SIDE, mesh.result.height - y);
      refine(mesh, { x, y, width, height }, places);
    }
  }
  return places;
}

/** Offers the arrays of places that are no longer used to the next `placesIn`. */
export function releasePlaces({ u, v }: Places): void {
  spare = [u, v];
}

/** Fresh memory of this size takes longer to get than to fill. */
function blankPlaces(cells: number): Float64Array {
  const used = spare.pop();
  return (used?.length === cells ? used : new Float64Array(cells)).fill(NaN);
}

function placeEvenly(toSource: Mapping, stride: Stride, places: Places): void {
  const { x, y, width, height } = places.window;
  const columns = Float64Array.from({ length: width }, (_, i) => toSource(x + i + 0.5, 0)[0]);
  for (let row = 0; row < height; row++) {
    places.u.set(columns, row * width);
    places.v.fill(toSource(0, y + row + 0.5)[1], row * width, (row + 1) * width);
  }
  setSpans(places, stride, 0, width * height);
}

function refine(mesh: Mesh, patch: Window, places: Places): void {
  const part = overlap(patch, places.window);
  if (part.width <= 0 || part.height <= 0) return;
  const { width, height } = patch;
  if (width * height <= PROBES.length || width < 2 || height < 2) {
    return placeExactly(mesh, part, places);
  }
  const probes = probesOf(mesh, patch);
  if (probes.every(hasImage)) {
    if (isFarFrom(probes, mesh.bounds)) return;
    const corners = [probes[0], probes[3], probes[12], probes[15]];
    const stride = strideOf(corners, patch);
    if (isFlat(probes, corners, stride)) return interpolate({ patch, corners, stride }, places);
  } else if (!probes.some(hasImage) && isBlank(mesh, patch)) return;
  for (const half of halvesOf(patch)) refine(mesh, half, places);
}

function probesOf({ toSource }: Mesh, { x, y, width, height }: Window): Point[] {
  return PROBES.map(([s, t]) => toSource(x + 0.5 + s * (width - 1), y + 0.5 + t * (height - 1)));
}

function hasImage([u, v]: Point): boolean {
  return Number.isFinite(u + v);
}

function isBlank(mesh: Mesh, { x, y, width, height }: Window): boolean {
  if (Math.max(width, height) > BLANK_SIDE) return false;
  const around = { x: x - width / 2, y: y - height / 2, width: 2 * width, height: 2 * height };
  return !probesOf(mesh, around).some(hasImage);
}

/** Further off than the probes are apart, so that no bend between them comes back. */
function isFarFrom(probes: Point[], bounds: BBox): boolean {
  const [left, top, right, bottom] = boxAround(probes);
  const margin = Math.max(right - left, bottom - top);
  return right + margin < bounds[0] || bottom + margin < bounds[1] ||
    left - margin > bounds[2] || top - margin > bounds[3];
}

/** The error is held to a share of the source's cell or of the result's, whichever is smaller. */
function isFlat(probes: Point[], [a, b, c, d]: Point[], { across, down }: Stride): boolean {
  const allowed = MAX_ERROR * Math.min(1, Math.hypot(...across), Math.hypot(...down));
  return PROBES.every(([s, t], at) => {
    const error = (axis: number): number =>
      mix(mix(a[axis], c[axis], t), mix(b[axis], d[axis], t), s) - probes[at][axis];
    return Math.hypot(error(0), error(1)) <= allowed;
  });
}

function strideOf([a, b, c, d]: Point[], { width, height }: Size): Stride {
  const across = (axis: number): number => (b[axis] - a[axis] + d[axis] - c[axis]) / (width - 1);
  const down = (axis: number): number => (c[axis] - a[axis] + d[axis] - b[axis]) / (height - 1);
  return { across: [across(0) / 2, across(1) / 2], down: [down(0) / 2, down(1) / 2] };
}

function interpolate(
  { patch, corners: [a, b, c, d], stride }: { patch: Window; corners: Point[]; stride: Stride },
  places: Places,
): void {
  const { window, u, v } = places;
  const part = overlap(patch, window);
  const skipped = part.x - patch.x;
  for (let row = part.y; row < part.y + part.height; row++) {
    const t = (row - patch.y) / (patch.height - 1);
    const firstU = mix(a[0], c[0], t);
    const firstV = mix(a[1], c[1], t);
    const stepU = (mix(b[0], d[0], t) - firstU) / (patch.width - 1);
    const stepV = (mix(b[1], d[1], t) - firstV) / (patch.width - 1);
    const start = (row - window.y) * window.width + part.x - window.x;
    for (let i = 0; i < part.width; i++) {
      u[start + i] = firstU + (skipped + i) * stepU;
      v[start + i] = firstV + (skipped + i) * stepV;
    }
    setSpans(places, stride, start, start + part.width);
  }
}

function placeExactly({ toSource, withSpans }: Mesh, part: Window, places: Places): void {
  const { window, u, v } = places;
  for (let row = part.y; row < part.y + part.height; row++) {
    for (let column = part.x; column < part.x + part.width; column++) {
      const at = (row - window.y) * window.width + column - window.x;
      const place = toSource(column + 0.5, row + 0.5);
      if (!hasImage(place)) continue;
      [u[at], v[at]] = place;
      if (!withSpans) continue;
      const stride = strideAt(toSource, [column + 0.5, row + 0.5], place);
      setSpans(places, stride ?? { across: [1, 0], down: [0, 1] }, at, at + 1);
    }
  }
}

/** By this measure a cell that is only turned spreads no further than before. */
function setSpans(places: Places, { across, down }: Stride, start: number, end: number): void {
  if (places.spanU.length === 0) return;
  places.spanU.fill(Math.hypot(across[0], down[0]), start, end);
  places.spanV.fill(Math.hypot(across[1], down[1]), start, end);
}

function mix(from: number, to: number, share: number): number {
  return from + (to - from) * share;
}

function overlap(a: Window, b: Window): Window {
  const [x, y] = [Math.max(a.x, b.x), Math.max(a.y, b.y)];
  const width = Math.min(a.x + a.width, b.x + b.width) - x;
  return { x, y, width, height: Math.min(a.y + a.height, b.y + b.height) - y };
}

/** Cuts across the longer side. */
export function halvesOf(window: Window): [Window, Window] {
  const { x, y, width, height } = window;
  const half = Math.ceil(Math.max(width, height) / 2);
  return width >= height
    ? [{ ...window, width: half }, { ...window, x: x + half, width: width - half }]
    : [{ ...window, height: half }, { ...window, y: y + half, height: height - half }];
}
