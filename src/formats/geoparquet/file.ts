/** A Parquet file: its footer, and its columns by row group. */
import { type ColumnMetaData, type FileMetaData, parquetMetadata, parquetSchema } from "hyparquet";
import type { CallContext } from "../../call-context.ts";
import { fail, messageOf, reasonOf } from "../../errors.ts";
import { type ByteSource, readRange } from "../../io/source.ts";
import { assemble, LeafCursor } from "./assemble.ts";
import { Chunk, pageCache } from "./chunk.ts";
import { MAX_FOOTER_BYTES } from "./limits.ts";
import { type Column, columnsOf, type Leaf } from "./schema.ts";
import type { Warn } from "./values.ts";

const TAIL_BYTES = 8;
const MAX_PREFETCHED_CHUNK_BYTES = 2 * 1024 * 1024;
const MAX_PREFETCHED_BYTES = 32 * 1024 * 1024;
const MAX_GAP_BYTES = 16 * 1024;

export type RowGroup = {
  firstRow: number;
  rowCount: number;
  /** By the index of their leaves. */
  chunks: ColumnMetaData[];
};

/** Rows of one group, counted from its start. */
export type RowRange = { group: RowGroup; from: number; to: number };

/** The value in a row of the range. Rows cost least in ascending order. */
export type Cells = (row: number) => unknown;

export type Reading = { call: CallContext; warnings: Set<string> };

/** Statistics stay as they are stored, to be converted as the values are. */
const asStored = (stored: unknown): unknown => stored;
const PARSERS = {
  timestampFromMilliseconds: asStored,
  timestampFromMicroseconds: asStored,
  timestampFromNanoseconds: asStored,
  dateFromDays: asStored,
  stringFromBytes: asStored,
  uuidFromBytes: asStored,
};

export class ParquetFile {
  readonly source: ByteSource;
  readonly metadata: FileMetaData;
  readonly columns: Column[];
  readonly groups: RowGroup[] = [];
  readonly rowCount: number = 0;
  readonly #chunks = new Map<ColumnMetaData, Chunk>();
  readonly #cache = pageCache();

  static async open(source: ByteSource): Promise<ParquetFile> {
    const footer = await readFooter(source);
    try {
      return new ParquetFile(
        source,
        parquetMetadata(footer, { parsers: PARSERS, geoparquet: false }),
      );
    } catch (error) {
      return failAt(`The footer of ${source.name}`, error);
    }
  }

  private constructor(source: ByteSource, metadata: FileMetaData) {
    this.source = source;
    this.metadata = metadata;
    this.columns = columnsOf(parquetSchema(metadata));
    const leafCount = this.columns.flatMap(({ shape }) => shape.leaves).length;
    for (const { columns, num_rows } of metadata.row_groups) {
      if (columns.some(({ file_path }) => file_path)) {
        fail("UNSUPPORTED_STORAGE", "it only lists the files that hold the data. Open one of them");
      }
      if (columns.some(({ crypto_metadata }) => crypto_metadata)) {
        fail("UNSUPPORTED_STORAGE", "its columns are encrypted. Decrypt the file first");
      }
      const chunks = columns.flatMap(({ meta_data }) => meta_data ?? []);
      const rowCount = Number(num_rows);
      const isSound = chunks.length === leafCount && leafCount > 0 && rowCount >= 0 &&
        chunks.every(({ num_values }) => num_values >= rowCount);
      if (!isSound) throw new RangeError("a row group does not match the schema");
      if (rowCount > 0) this.groups.push({ firstRow: this.rowCount, rowCount, chunks });
      this.rowCount += rowCount;
    }
  }

  keyValue(wanted: string): string | undefined {
    return this.metadata.key_value_metadata?.find(({ key }) => key === wanted)?.value;
  }

  /** Has a remote file fetch the small chunks among these together. A large one is read by pages. */
  async prefetch(group: RowGroup, leaves: Leaf[]): Promise<void> {
    if (!this.source.prefetch) return;
    const most = Math.min(MAX_PREFETCHED_CHUNK_BYTES, MAX_PREFETCHED_BYTES / leaves.length);
    const ranges = leaves.flatMap((leaf) => this.#chunk(group, leaf).unread);
    await this.source.prefetch(ranges.filter(({ length }) => length <= most), MAX_GAP_BYTES);
  }

  /** Reads the pages that hold these rows. A value is put together only when it is asked for. */
  async cells({ name, shape }: Column, range: RowRange, reading: Reading): Promise<Cells> {
    const { group, from, to } = range;
    const subject = `The column "${name}" of ${this.source.name}`;
    const warn: Warn = (problem) => reading.warnings.add(`${subject} ${problem}.`);
    const failInRow = (row: number, error: unknown): never =>
      failAt(`${subject}, at row ${group.firstRow + row},`, error);

    const loaded: (() => LeafCursor)[] = [];
    for (const leaf of shape.leaves) {
      const pages = await this.#chunk(group, leaf).pages(from, to, reading.call)
        .catch((error) => failInRow(from, error));
      loaded[leaf.index] = () => new LeafCursor(pages, leaf.maxRepetition === 0);
    }
    const cursors: LeafCursor[] = [];
    let lastRow = Infinity;
    let lastValue: unknown;
    return (row) => {
      if (row === lastRow) return lastValue;
      try {
        for (const { index } of shape.leaves) {
          if (row < lastRow) cursors[index] = loaded[index]();
          cursors[index].seek(row);
        }
        lastRow = row;
        return lastValue = assemble(shape, cursors, warn);
      } catch (error) {
        return failInRow(row, error);
      }
    };
  }

  #chunk(group: RowGroup, leaf: Leaf): Chunk {
    const metadata = group.chunks[leaf.index];
    const chunk = this.#chunks.get(metadata) ??
      new Chunk(metadata, { source: this.source, cache: this.#cache, leaf });
    this.#chunks.set(metadata, chunk);
    return chunk;
  }
}

async function readFooter(source: ByteSource): Promise<Uint8Array> {
  const size = await source.size();
  const tail = await readRange(source, Math.max(size - TAIL_BYTES, 0), TAIL_BYTES);
  const magic = String.fromCharCode(...tail.subarray(4));
  if (magic === "PARE") {
    fail("UNSUPPORTED_STORAGE", `${source.name} is encrypted Parquet. Decrypt it first.`);
  }
  const length = new DataView(tail.buffer).getUint32(0, true) + TAIL_BYTES;
  if (magic !== "PAR1" || length > size) {
    const cause = "It is cut short, or still being written; copy it again";
    fail("CORRUPT_DATA", `${source.name} does not end in Parquet's footer. ${cause}.`);
  }
  if (length > MAX_FOOTER_BYTES) {
    const sizes = `${length} bytes, and may have ${MAX_FOOTER_BYTES}`;
    fail("LIMIT_EXCEEDED", `The footer of ${source.name} has ${sizes}. Use larger row groups.`);
  }
  return await readRange(source, size - length, length);
}

/** The decoders know neither the file nor the place, and hyparquet's errors have no reason. */
function failAt(place: string, error: unknown): never {
  const reason = reasonOf(error) ?? "CORRUPT_DATA";
  const problem = messageOf(error);
  // An error that is a whole sentence comes from the source or the caller, and is complete.
  if (reasonOf(error) && problem.endsWith(".")) throw error;
  const remedy = reason === "CORRUPT_DATA" ? " Copy the file again." : "";
  return fail(reason, `${place} cannot be read: ${problem}.${remedy}`, error);
}
