/** Where the rain goes. */
import { stepFrom, stepsWithin } from "./cells.ts";
import { Queue } from "./queue.ts";

const NEIGHBOURS = stepsWithin(1);
/** In metres. It gives a lake's surface a direction. */
const LEAST_FALL = 0.001;

export type Drainage = {
  /** Every cell, each after the one that it drains into. */
  order: Int32Array;
  /** The cell that each drains into. An outlet drains into itself. */
  below: Int32Array;
  /** The heights, with each hollow filled to its brim. */
  surface: Float32Array;
  /** How many cells drain through each. */
  flow: Int32Array;
};

/** Floods the land from its outlets, lowest cell first. */
export function drainageOf(heights: Float32Array, side: number, outlets: number[]): Drainage {
  const order = new Int32Array(heights.length);
  const below = new Int32Array(heights.length).fill(-1);
  const steepest = new Float32Array(heights.length);
  const surface = heights.slice();
  const shore = new Queue();
  for (const outlet of outlets) {
    below[outlet] = outlet;
    steepest[outlet] = Infinity;
    shore.push(outlet, surface[outlet]);
  }
  for (let count = 0; shore.size > 0; count++) {
    const cell = order[count] = shore.pop();
    for (const step of NEIGHBOURS) {
      const next = stepFrom(cell, step, side);
      if (next < 0) continue;
      if (below[next] < 0) {
        surface[next] = Math.max(heights[next], surface[cell] + LEAST_FALL);
        shore.push(next, surface[next]);
      }
      const fall = (surface[next] - surface[cell]) / step.length;
      if (fall <= steepest[next]) continue;
      steepest[next] = fall;
      below[next] = cell;
    }
  }
  const flow = new Int32Array(heights.length).fill(1);
  for (let index = order.length - 1; index >= 0; index--) {
    const cell = order[index];
    if (below[cell] !== cell) flow[below[cell]] += flow[cell];
  }
  return { order, below, surface, flow };
}
