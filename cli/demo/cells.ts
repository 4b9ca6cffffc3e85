/** Square fields of numbers, whose cells are counted row by row. */

export const SIDE = 512;
export const CELL_METRES = 25;

/** A column and a row, which need not be whole. */
export type Spot = [column: number, row: number];

export type Step = { columns: number; rows: number; length: number };

export function spotOf(cell: number): Spot {
  return [cell % SIDE, Math.floor(cell / SIDE)];
}

export function cellAt([column, row]: Spot): number {
  return Math.round(row) * SIDE + Math.round(column);
}

export function fieldOf(side: number, at: (column: number, row: number) => number): Float32Array {
  const field = new Float32Array(side * side);
  for (let row = 0; row < side; row++) {
    for (let column = 0; column < side; column++) field[row * side + column] = at(column, row);
  }
  return field;
}

/** The steps to all other cells of the square that reaches this far. */
export function stepsWithin(reach: number): Step[] {
  const steps: Step[] = [];
  for (let rows = -reach; rows <= reach; rows++) {
    for (let columns = -reach; columns <= reach; columns++) {
      if (columns || rows) {
        steps.push({ columns, rows, length: Math.sqrt(columns ** 2 + rows ** 2) });
      }
    }
  }
  return steps;
}

/** The cell that a step leads to, or -1 beyond the edge. */
export function stepFrom(cell: number, { columns, rows }: Step, side = SIDE): number {
  const column = cell % side + columns;
  const next = cell + rows * side + columns;
  return column < 0 || column >= side || next < 0 || next >= side * side ? -1 : next;
}

export function clamp(value: number, low: number, high: number): number {
  return Math.min(high, Math.max(low, value));
}

export function mix(from: number, to: number, share: number): number {
  return from + (to - from) * share;
}

/** Smooth noise from -1 to 1, with one bump for each unit. A seed always gives the same. */
export function noise(x: number, y: number, seed: number): number {
  const left = Math.floor(x);
  const top = Math.floor(y);
  const across = ease(x - left);
  const upper = mix(hash(left, top, seed), hash(left + 1, top, seed), across);
  const lower = mix(hash(left, top + 1, seed), hash(left + 1, top + 1, seed), across);
  return mix(upper, lower, ease(y - top));
}

function ease(share: number): number {
  return share * share * (3 - 2 * share);
}

function hash(x: number, y: number, seed: number): number {
  let bits = Math.imul(x, 0x27d4eb2d) ^ Math.imul(y, 0x165667b1) ^ Math.imul(seed, 0x9e3779b1);
  bits = Math.imul(bits ^ bits >>> 15, 0x85ebca6b);
  bits = Math.imul(bits ^ bits >>> 13, 0xc2b2ae35);
  return (bits ^ bits >>> 16) / 2 ** 31;
}

/** The cells that hang together with the first and pass the test. */
export function regionAround(first: number, belongs: (cell: number) => boolean): Set<number> {
  const sides = stepsWithin(1).filter(({ length }) => length === 1);
  const region = new Set([first]);
  for (const cell of region) {
    for (const step of sides) {
      const next = stepFrom(cell, step);
      if (next >= 0 && !region.has(next) && belongs(next)) region.add(next);
    }
  }
  return region;
}
