import { fail } from "../../errors.ts";
import { failAtEnd, type Range } from "../../io/source.ts";
import { bytesPerSample } from "../../samples.ts";
import type { Directory, Table } from "./directory.ts";
import { MAX_BLOCK_BYTES, maxStoredBytes, storedRowBytes } from "./encoding.ts";
import type { Layout } from "./layout.ts";

/** What uncompressed strips are cut into: about this many bytes, in at most this many rows. */
const CUT_BYTES = 16 * 1024;
const CUT_ROWS = 32;
/** No codec makes a block longer than twice its samples and this much for headers and tables. */
const CODEC_OVERHEAD = 1024 * 1024;

/**
 * Divides an image into the blocks that are read and cached as one, numbered by plane, row and
 * column, and finds their bytes. A block is a tile or a strip, except that uncompressed strips are
 * cut smaller: any part of those can be read alone.
 */
export class BlockMap {
  readonly width: number;
  readonly height: number;
  readonly across: number;
  readonly down: number;
  /** The size of a whole block once it is decoded. */
  readonly bytes: number;
  /** Whether its blocks are parts of uncompressed strips. */
  readonly isCut: boolean;
  readonly #directory: Directory;
  readonly #layout: Layout;
  readonly #offsets: Table;
  readonly #lengths?: Table;

  constructor(directory: Directory, layout: Layout) {
    const { encoding, blockWidth, blockHeight } = layout;
    this.#directory = directory;
    this.#layout = layout;
    this.isCut = encoding.codec === "none" && !layout.tiled;
    [this.width, this.height] = this.isCut ? cutOf(layout) : [blockWidth, blockHeight];
    this.across = Math.ceil(layout.width / this.width);
    this.down = Math.ceil(layout.height / this.height);
    this.bytes = this.width * this.height * encoding.samples * bytesPerSample(encoding.dataType);
    if (this.bytes > MAX_BLOCK_BYTES) {
      const sizes = `blocks of ${this.bytes} bytes, and at most ${MAX_BLOCK_BYTES} are decoded`;
      const remedy = "Rewrite it in tiles, for example with gdal_translate -of COG.";
      fail("LIMIT_EXCEEDED", `${directory.fileName} has ${sizes}. ${remedy}`);
    }

    // Some writers put tiles under the tags of strips, and libtiff takes either.
    const offsets = directory.table("TileOffsets") ?? directory.table("StripOffsets");
    this.#lengths = directory.table("TileByteCounts") ?? directory.table("StripByteCounts");
    const stored = Math.ceil(layout.width / blockWidth) * Math.ceil(layout.height / blockHeight) *
      (layout.bands / encoding.samples);
    const listed = Math.min(offsets?.count ?? 0, this.#lengths?.count ?? Infinity);
    if (!offsets || listed < stored) this.#fail(`it lists ${listed} of its ${stored} blocks`);
    this.#offsets = offsets;
  }

  /** The columns that a block holds, and its rows that lie inside the image. */
  shapeOf(index: number): { width: number; rows: number } {
    const { x, y } = this.originOf(index);
    const width = this.isCut ? Math.min(this.width, this.#layout.width - x) : this.width;
    return { width, rows: Math.min(this.height, this.#layout.height - y) };
  }

  originOf(index: number): { plane: number; x: number; y: number } {
    const row = Math.floor(index / this.across);
    const x = index % this.across * this.width;
    return { plane: Math.floor(row / this.down), x, y: row % this.down * this.height };
  }

  /** Where a block's bytes are, all inside the file. A block that was never written has none. */
  async rangesOf(index: number): Promise<Range[]> {
    const ranges = await (this.isCut ? this.#partOfStrip(index) : this.#wholeBlock(index));
    const { source, size } = this.#directory.pages;
    const last = ranges.at(-1);
    if (last && last.position + last.length > size) {
      await failAtEnd(source, last.position, last.length);
    }
    return ranges;
  }

  async #wholeBlock(index: number): Promise<Range[]> {
    const stored = await this.#stored(index);
    if (!stored) return [];
    const { width, rows } = this.shapeOf(index);
    const { encoding } = this.#layout;
    const most = encoding.codec === "none"
      ? storedRowBytes(encoding, width) * rows
      : 2 * maxStoredBytes(encoding, width) + CODEC_OVERHEAD;
    return [{ position: stored.position, length: Math.min(stored.length, most) }];
  }

  async #partOfStrip(index: number): Promise<Range[]> {
    const { encoding, blockHeight, ...image } = this.#layout;
    const { plane, x, y } = this.originOf(index);
    const strip = plane * Math.ceil(image.height / blockHeight) + Math.floor(y / blockHeight);
    const stored = await this.#stored(strip);
    if (!stored) return [];

    const { width, rows } = this.shapeOf(index);
    const stride = storedRowBytes(encoding, image.width);
    const length = storedRowBytes(encoding, width);
    const start = y % blockHeight * stride + storedRowBytes(encoding, x);
    if (start + (rows - 1) * stride + length > stored.length && this.#offsets.count > 1) {
      this.#fail(`its strip ${strip} has ${stored.length} bytes, too few for its rows`);
    }
    const position = stored.position + start;
    if (length === stride) return [{ position, length: length * rows }];
    return Array.from(
      { length: rows },
      (_, row) => ({ position: position + row * stride, length }),
    );
  }

  /** A tile or strip as the file lists it. Old writers leave out the length of an only strip. */
  async #stored(index: number): Promise<Range | undefined> {
    const position = await this.#offsets.at(index);
    const rest = Math.max(1, this.#directory.pages.size - position);
    const listed = await this.#lengths?.at(index) ?? rest;
    const length = listed === 0 && this.#offsets.count === 1 && !this.#layout.tiled ? rest : listed;
    return position === 0 || length === 0 ? undefined : { position, length };
  }

  #fail(what: string): never {
    const { position, fileName } = this.#directory;
    const place = `The image at byte ${position} of ${fileName}`;
    return fail("CORRUPT_DATA", `${place} is damaged: ${what}. Copy the file again.`);
  }
}

/** A cut never spans two strips, and starts on a whole byte whatever the width of a sample. */
function cutOf({ width, height, blockHeight, encoding }: Layout): [number, number] {
  const rowsThatFit = Math.floor(CUT_BYTES / storedRowBytes(encoding, width));
  let rows = Math.min(blockHeight, Math.max(CUT_ROWS, rowsThatFit));
  while (blockHeight < height && blockHeight % rows !== 0) rows--;
  const columns = 8 * Math.ceil(CUT_BYTES / rows / storedRowBytes(encoding, 8));
  return [Math.min(width, columns), rows];
}
