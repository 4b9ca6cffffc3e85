/** Works out what a read will give and where it comes from, without touching the data. */
import type { Grid, Window } from "../dataset.ts";
import { fail } from "../errors.ts";
import type { Band } from "../resource.ts";
import { alignedFrame, areaOf, type Frame } from "./frame.ts";
import type { Mesh } from "./mesh.ts";
import type { ReadRequest, Resampling } from "./request.ts";
import { bytesPerCell, type PixelSource, type Size } from "./source.ts";

export type { Size };

const MAX_REPLY_BYTES = 512 * 1024 * 1024;
const MAX_RESAMPLED_SIDE = 1024 * 1024;

/** One axis of the result, in cells of the level that is read. */
export type Axis = {
  start: number;
  /** The length of one cell of the result. */
  step: number;
  /** The cells from `start` on that are left out. */
  skipped?: number;
  count: number;
  /** The cells that the level has on this axis. */
  limit: number;
  /** Positions repeat after this length. */
  period?: number;
};

export async function frameOf(grid: Grid, request: ReadRequest): Promise<Frame> {
  const { size, resolution, crs } = request;
  if (size && resolution) fail("ILLEGAL_ARGUMENT", "Give size or resolution, not both.");
  if (crs === undefined) return alignedFrame(grid, await areaOf(grid, request), request);
  return (await import("./reproject.ts")).reprojectedFrame(grid, { ...request, crs });
}

export function checkBytes(
  name: string,
  { width, height }: Size,
  bands: Band[],
  quota = Infinity,
): void {
  const bytes = width * height * bytesPerCell(bands);
  const limit = Math.min(quota, MAX_REPLY_BYTES);
  if (bytes <= limit) return;
  fail(
    "LIMIT_EXCEEDED",
    `${width} by ${height} cells of ${name} take ${bytes} bytes, and one read ` +
      `gives at most ${limit}. Ask for a smaller window or size, or for fewer bands.`,
  );
}

export function checkSides(name: string, { width, height }: Size): void {
  if (Math.max(width, height) <= MAX_RESAMPLED_SIDE) return;
  const limit = `A resampled read has at most ${MAX_RESAMPLED_SIDE} cells on a side`;
  fail("LIMIT_EXCEEDED", `${limit}, not ${width} by ${height}. Read ${name} in parts.`);
}

/** The columns and the rows of a window of an aligned frame. */
export function axesOf(frame: Frame, window: Window, full: Size, level: Size): [Axis, Axis] {
  const [x, y] = frame.toSource(0, 0);
  const [{ across, down }] = frame.strides;
  const column = (length: number): number => snapped(length * level.width / full.width);
  const row = (length: number): number => snapped(length * level.height / full.height);
  const columns: Axis = {
    start: column(x),
    step: column(across[0]),
    skipped: window.x,
    count: window.width,
    limit: level.width,
    period: frame.period && column(frame.period),
  };
  const rows: Axis = {
    start: row(y),
    step: row(down[1]),
    skipped: window.y,
    count: window.height,
    limit: level.height,
  };
  return [columns, rows];
}

function snapped(value: number): number {
  const whole = Math.round(value);
  return Math.abs(value - whole) <= 1e-13 * Math.abs(whole) ? whole : value;
}

/** The window of the level that the axes are, if there is nothing to resample. */
export function plainWindow(axes: [Axis, Axis]): Window | undefined {
  const [x, y] = axes.map(({ start, skipped = 0 }) => start + skipped);
  const isPlain = ({ start, step, skipped = 0, count, limit, period }: Axis): boolean =>
    step === 1 && Number.isInteger(start) &&
    (period !== undefined || (start >= 0 && start + skipped + count <= limit));
  return axes.every(isPlain) ? { x, y, width: axes[0].count, height: axes[1].count } : undefined;
}

/** The frame in cells of the level that is read. */
export function meshOf(frame: Frame, full: Size, level: PixelSource, resampling: Resampling): Mesh {
  const [x, y] = [level.width / full.width, level.height / full.height];
  const [{ across, down }] = frame.strides;
  return {
    result: frame.shape,
    toSource(column, row) {
      const place = frame.toSource(column, row);
      return [place[0] * x, place[1] * y];
    },
    bounds: [0, 0, level.width, level.height],
    stride: frame.isAligned ? { across: [across[0] * x, 0], down: [0, down[1] * y] } : undefined,
    withSpans: resampling !== "nearest",
  };
}
