/** The parts of one version of an object that are cached or on their way. None overlaps another. */
import type { Shelf } from "../grid/block-cache.ts";
import type { Range } from "../io/source.ts";
import { Errand } from "./errand.ts";

const MAX_REQUEST_BYTES = 32 * 1024 * 1024;
const REQUESTS_AT_ONCE = 8;
/** What a read fetches at least. That grows fourfold while each miss follows the last closely. */
const LEAST_BYTES = 8 * 1024;
const MAX_AHEAD_BYTES = 4 * 1024 * 1024;
const CLOSE_BYTES = 64 * 1024;
/** A format that reads its last bytes wants the footer before them next. */
const TAIL_BYTES = 16 * 1024;

type Span = { start: number; end: number };

/** `streak` counts the misses in a row that led to it. */
type Extent = Span & { streak: number; errand?: Errand<Uint8Array> };

type Fetch = (span: Span, signal: AbortSignal) => Promise<Uint8Array>;

/** `key` names the object and its version. Bytes before `first` are never asked for. */
type Settings = { shelf: Shelf; key: string; first: number; size: number; fetch: Fetch };

export class Extents {
  readonly #settings: Settings;
  /** In order. One that the cache has dropped stays until it is met, or swept out. */
  #list: Extent[] = [];
  #sweepAt = 1024;

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  /** Some of the bytes from `position` on, which is inside the object. */
  async from(position: number, wanted: number): Promise<Uint8Array> {
    const [gap] = this.#gapsIn({ start: position, end: position + 1 });
    const extent = gap ? this.#fetchAround(position, wanted) : this.#list[this.#indexAt(position)];
    const bytes = this.#settings.shelf.get(this.#keyOf(extent)) ?? await extent.errand?.wait();
    return bytes?.subarray(position - extent.start) ?? await this.from(position, wanted);
  }

  /** Gets all the ranges into the cache, those up to `maxGap` apart in one request. */
  async prefetch(ranges: Range[], maxGap: number): Promise<void> {
    const { first, size } = this.#settings;
    const waiting = merged(ranges, maxGap).values();
    const work = async (): Promise<void> => {
      for (const span of waiting) {
        const inside = { start: Math.max(span.start, first), end: Math.min(span.end, size) };
        for (const gap of this.#gapsIn(inside)) this.#fetch(gap, 0);
        await Promise.all(this.#overlapping(inside).map(({ errand }) => errand?.wait()));
      }
    };
    await Promise.all(Array.from({ length: REQUESTS_AT_ONCE }, work));
  }

  /** A reader may also work backwards, as one of a NetCDF-4 grid that is stored bottom up does. */
  #fetchAround(position: number, wanted: number): Extent {
    const { first, size } = this.#settings;
    const index = this.#indexAt(position);
    const before: Extent | undefined = this.#list[index - 1];
    const after: Extent | undefined = this.#list[index];
    const forwards = before && position - before.end <= CLOSE_BYTES ? before.streak : 0;
    const backwards = after && after.start - position <= CLOSE_BYTES ? after.streak : 0;
    const streak = Math.max(forwards, backwards) + 1;
    const ahead = Math.min(LEAST_BYTES * 4 ** Math.max(streak - 2, 0), MAX_AHEAD_BYTES);
    const from = Math.min(backwards > forwards ? after.start - ahead : size - TAIL_BYTES, position);
    const length = Math.max(Math.min(wanted, MAX_REQUEST_BYTES), ahead);
    const [gap] = this.#gapsIn({
      start: Math.max(from, before?.end ?? first),
      end: Math.min(position + length, size),
    });
    return this.#fetch(gap, streak);
  }

  #fetch(span: Span, streak: number): Extent {
    const { shelf, fetch } = this.#settings;
    const errand = new Errand((signal) => fetch(span, signal));
    const extent: Extent = { ...span, streak, errand };
    const settled = (): void => extent.errand = undefined;
    shelf.share(this.#keyOf(extent), errand.result).then(settled, settled);
    if (this.#list.length >= this.#sweepAt) {
      this.#list = this.#list.filter((each) => this.#isHeld(each));
      this.#sweepAt = 2 * this.#list.length + 1024;
    }
    this.#list.splice(this.#indexAt(span.start), 0, extent);
    return extent;
  }

  #gapsIn(span: Span): Span[] {
    const gaps: Span[] = [];
    let { start } = span;
    for (const extent of this.#overlapping(span)) {
      if (!this.#isHeld(extent)) {
        this.#list.splice(this.#indexAt(extent.start), 1);
        continue;
      }
      if (extent.start > start) gaps.push({ start, end: extent.start });
      start = extent.end;
    }
    return start < span.end ? [...gaps, { start, end: span.end }] : gaps;
  }

  #overlapping({ start, end }: Span): Extent[] {
    const from = this.#indexAt(start);
    let to = from;
    while (to < this.#list.length && this.#list[to].start < end) to++;
    return this.#list.slice(from, to);
  }

  /** Of the first extent that ends after the position. */
  #indexAt(position: number): number {
    let [low, high] = [0, this.#list.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.#list[middle].end > position) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  #isHeld(extent: Extent): boolean {
    return extent.errand !== undefined || this.#settings.shelf.has(this.#keyOf(extent));
  }

  #keyOf({ start, end }: Span): string {
    return `${this.#settings.key} ${start}-${end}`;
  }
}

function merged(ranges: Range[], maxGap: number): Span[] {
  const spans: Span[] = [];
  for (const { position, length } of ranges.toSorted((a, b) => a.position - b.position)) {
    const end = position + Math.min(length, MAX_REQUEST_BYTES);
    const last = spans.at(-1);
    if (last && position - last.end <= maxGap && end - last.start <= MAX_REQUEST_BYTES) {
      last.end = Math.max(last.end, end);
    } else spans.push({ start: position, end });
  }
  return spans;
}
