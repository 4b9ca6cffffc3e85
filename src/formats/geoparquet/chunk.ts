/** One leaf column of one row group, read a page at a time. */
import type { ColumnMetaData, PageHeader } from "hyparquet";
import { parquetHeader } from "hyparquet/src/column.js";
import { LRUCache } from "lru-cache";
import type { CallContext } from "../../call-context.ts";
import { type ByteSource, type Range, readRange } from "../../io/source.ts";
import { readerOf, type Stored } from "./encodings.ts";
import { PAGE_CACHE_BYTES } from "./limits.ts";
import { checkPage, decodeDictionary, decodePage, entryCountOf } from "./page.ts";
import type { Entries, StoredPage } from "./page.ts";
import type { Leaf } from "./schema.ts";

const FIRST_HEADER_BYTES = 256;
/** A header may hold the page's least and greatest values, whole. */
const MAX_HEADER_BYTES = 16 * 1024 * 1024;
/** About what an entry takes once it is decoded, beside its bytes. */
const ENTRY_BYTES = 64;

/** Where a page's bytes start, after its header. */
type Place = { header: PageHeader; position: number };

/** `endRow` is the number of rows that start in this page and in those before it. */
type DataPlace = Place & { firstRow: number; endRow: number };

/** Pages by their position in the file. */
type PageCache = LRUCache<number, Entries>;

export function pageCache(): PageCache {
  return new LRUCache({ maxSize: PAGE_CACHE_BYTES });
}

type ChunkSettings = { source: ByteSource; cache: PageCache; leaf: Leaf };

export class Chunk {
  readonly #settings: ChunkSettings;
  readonly #codec: string;
  readonly #start: number;
  readonly #end: number;
  /** The pages found so far, so that a later read goes straight to its own. */
  readonly #places: DataPlace[] = [];
  #dictionaryPlace?: Place;

  constructor(metadata: ColumnMetaData, settings: ChunkSettings) {
    this.#settings = settings;
    this.#codec = metadata.codec;
    // Writers put 0 for an offset that they do not use.
    const offsets = [metadata.dictionary_page_offset, metadata.data_page_offset].map(Number);
    this.#start = Math.min(...offsets.filter((offset) => offset > 0));
    this.#end = this.#start + Number(metadata.total_compressed_size);
  }

  /** Where it lies, until its first page has been found. */
  get unread(): Range[] {
    const length = this.#end - this.#start;
    const isSound = Number.isSafeInteger(this.#start) && length > 0;
    return isSound && this.#places.length === 0 ? [{ position: this.#start, length }] : [];
  }

  /** The pages that hold the rows from `from` up to `to`, and the row that starts the first. */
  async pages(
    from: number,
    to: number,
    call: CallContext,
  ): Promise<{ pages: Entries[]; firstRow: number }> {
    const pages: Entries[] = [];
    let firstRow = from;
    // A list may run on into the next page, so its last row ends only where another starts.
    const lastRow = this.#settings.leaf.maxRepetition > 0 ? to : to - 1;
    for (let index = this.#places.findLastIndex((place) => place.endRow <= from) + 1;; index++) {
      call.checkpoint();
      const place = this.#places[index] ?? await this.#findPlace(index);
      if (!place) break;
      if (place.endRow <= from) continue;
      if (pages.length === 0) firstRow = place.firstRow;
      pages.push(await this.#entries(place));
      if (place.endRow > lastRow) break;
    }
    return { pages, firstRow };
  }

  async #findPlace(index: number): Promise<DataPlace | undefined> {
    const before = this.#places.at(-1);
    const firstRow = before?.endRow ?? 0;
    for (let position = before ? endOf(before) : this.#start; position < this.#end;) {
      const place = await this.#readHeader(position);
      const { type } = place.header;
      if (type === "DATA_PAGE" || type === "DATA_PAGE_V2") {
        const endRow = firstRow + await this.#rowsStartedIn(place);
        return this.#places[index] = { ...place, firstRow, endRow };
      }
      if (type === "DICTIONARY_PAGE") this.#dictionaryPlace = place;
      position = endOf(place);
    }
    return undefined;
  }

  async #rowsStartedIn(place: Place): Promise<number> {
    if (this.#settings.leaf.maxRepetition === 0) return entryCountOf(place.header);
    const { repetitions } = await this.#entries(place);
    return repetitions.reduce((count, level) => count + Number(level === 0), 0);
  }

  /** A header does not say how long it is. */
  async #readHeader(position: number): Promise<Place> {
    const most = Math.min(this.#end - position, MAX_HEADER_BYTES);
    for (let length = FIRST_HEADER_BYTES;; length *= 16) {
      const bytes = await readRange(this.#settings.source, position, Math.min(length, most));
      const reader = readerOf(bytes);
      let header: PageHeader;
      try {
        header = parquetHeader(reader);
      } catch (error) {
        if (length < most) continue;
        throw error;
      }
      checkPage(header);
      return { header, position: position + reader.offset };
    }
  }

  #entries(place: Place): Promise<Entries> {
    return this.#cached(place, async (page) => decodePage(page, await this.#dictionary(page)));
  }

  async #dictionary({ header }: StoredPage): Promise<Stored | undefined> {
    const encoding = (header.data_page_header ?? header.data_page_header_v2)?.encoding;
    if (!this.#dictionaryPlace || !encoding?.endsWith("DICTIONARY")) return undefined;
    const none = new Uint8Array(0);
    const decode = (page: StoredPage): Promise<Entries> =>
      Promise.resolve({ repetitions: none, definitions: none, values: decodeDictionary(page) });
    return (await this.#cached(this.#dictionaryPlace, decode)).values;
  }

  async #cached(
    { header, position }: Place,
    decode: (page: StoredPage) => Promise<Entries>,
  ): Promise<Entries> {
    const { source, cache, leaf } = this.#settings;
    const known = cache.get(position);
    if (known) return known;
    const bytes = await readRange(source, position, header.compressed_page_size);
    const entries = await decode({ header, bytes, codec: this.#codec, leaf });
    const size = 1 + header.uncompressed_page_size + ENTRY_BYTES * entryCountOf(header);
    // A page beyond the budget is kept too, or each batch of its rows would decode it again.
    cache.set(position, entries, { size: Math.min(size, PAGE_CACHE_BYTES / 8) });
    return entries;
  }
}

function endOf({ header, position }: Place): number {
  return position + header.compressed_page_size;
}
