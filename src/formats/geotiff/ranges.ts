/** Fetches many ranges of a file in few reads. */
import { type ByteSource, type Range, readInto } from "../../io/source.ts";

/** Ranges this close are read as one. A COG has eight bytes between its tiles. */
export const MAX_GAP = 256;
const READS_AT_ONCE = 16;

/** One buffer with all the ranges, and where each of them starts in it. */
export async function readRanges(
  source: ByteSource,
  ranges: Range[],
): Promise<{ bytes: Uint8Array<ArrayBuffer>; starts: number[] }> {
  const { reads, starts, length } = mergeRanges(ranges);
  const bytes = new Uint8Array(length);
  for (let first = 0; first < reads.length; first += READS_AT_ONCE) {
    await Promise.all(
      reads.slice(first, first + READS_AT_ONCE).map(({ start, length, position }) =>
        readInto(source, bytes.subarray(start, start + length), position)
      ),
    );
  }
  return { bytes, starts };
}

type Read = Range & { start: number };

function mergeRanges(ranges: Range[]): { reads: Read[]; starts: number[]; length: number } {
  const order = ranges.map((_, index) => index)
    .sort((a, b) => ranges[a].position - ranges[b].position);
  const reads: Read[] = [];
  const starts = ranges.map(() => 0);
  let total = 0;
  for (const index of order) {
    const { position, length } = ranges[index];
    let read = reads.at(-1);
    if (!read || position > read.position + read.length + MAX_GAP) {
      read = { position, length: 0, start: total };
      reads.push(read);
    }
    read.length = Math.max(read.length, position + length - read.position);
    starts[index] = read.start + position - read.position;
    total = read.start + read.length;
  }
  return { reads, starts, length: total };
}
