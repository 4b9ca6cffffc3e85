import { fail } from "../errors.ts";

/** Up to this, reading is the check: a look at the last byte first would upset any read-ahead. */
const UNCHECKED_BYTES = 4 * 1024 * 1024;

export type Range = { position: number; length: number };

/** Bytes that can be read at any position. A format never learns what is behind them. */
export interface ByteSource {
  /** For messages: the file's own name, never its path. */
  readonly name: string;
  size(): Promise<number>;
  /** Fills the start of `into` and gives the count. It may fall short; 0 is the end. */
  read(into: Uint8Array, position: number): Promise<number>;
  /** `read` without waiting, where the storage can: for a library that cannot wait. */
  readNow?(into: Uint8Array, position: number): number;
  /**
   * Only where each read costs a request: fetches the ranges that are about to be read, and those
   * up to `maxGap` apart together. It is a hint, so ranges may overlap or pass the end.
   */
  prefetch?(ranges: Range[], maxGap: number): Promise<void>;
  /** For a library that opens files itself: the path of a copy, which lasts until `close`. */
  localCopy?(): Promise<string>;
  close(): Promise<void>;
}

/** Reads until `into` is full or the source ends, and gives the count. */
export async function readUpTo(
  source: ByteSource,
  into: Uint8Array,
  position: number,
): Promise<number> {
  let filled = 0;
  while (filled < into.length) {
    const count = await source.read(into.subarray(filled), position + filled);
    if (count === 0) break;
    filled += count;
  }
  return filled;
}

/** Fills all of `into`, or fails because the source ends first. */
export async function readInto(
  source: ByteSource,
  into: Uint8Array,
  position: number,
): Promise<void> {
  const count = await readUpTo(source, into, position);
  if (count < into.length) await failAtEnd(source, position, into.length);
}

/** Exactly these bytes, in a buffer of their own. A long range is checked before it is allocated. */
export async function readRange(
  source: ByteSource,
  position: number,
  length: number,
): Promise<Uint8Array<ArrayBuffer>> {
  const isShort = isByteCount(position) && isByteCount(length) && length <= UNCHECKED_BYTES;
  if (!isShort) await requireRange(source, position, length);
  const bytes = new Uint8Array(length);
  await readInto(source, bytes, position);
  return bytes;
}

/** Fails unless the source holds the range: a length taken from a file may be anything. */
export async function requireRange(
  source: ByteSource,
  position: number,
  length: number,
): Promise<void> {
  if (!isByteCount(position) || !isByteCount(length)) {
    fail("CORRUPT_DATA", `${source.name} points to ${length} bytes at byte ${position}.`);
  }
  if (length === 0) return;
  // A stream learns its size only by reading to its end, and a remote file a byte only by a request.
  const isHeld = source.prefetch
    ? position + length <= await source.size()
    : await source.read(new Uint8Array(1), position + length - 1) > 0;
  if (!isHeld) await failAtEnd(source, position, length);
}

export async function failAtEnd(
  source: ByteSource,
  position: number,
  length: number,
): Promise<never> {
  return fail(
    "CORRUPT_DATA",
    `Unexpected end of ${source.name}: ${length} bytes are needed at byte ${position}, but it ` +
      `has ${await source.size()} in all. The file is cut short or damaged; copy it again.`,
  );
}

function isByteCount(value: number): boolean {
  return Number.isSafeInteger(value) && value >= 0;
}
