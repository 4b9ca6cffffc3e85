/** The stored features of a file, in its order: all of them, or those that its index finds. */
import { fail } from "../../errors.ts";
import { ReadAhead } from "../../io/read-ahead.ts";
import type { ByteSource, Range } from "../../io/source.ts";
import type { Header } from "./header.ts";
import { type Hit, type Search, searchTree, type Tree } from "./tree.ts";

const MAX_FEATURE_BYTES = 256 * 1024 * 1024;
/** For a remote file: the index gives no lengths, and features this close share a request. */
const LIKELY_BYTES = 8 * 1024;
const MAX_GAP_BYTES = 32 * 1024;

/** `next` is the offset of the feature that follows. */
export type StoredFeature = { index: number; next: number; bytes: Uint8Array };

export class Records {
  readonly #source: ByteSource;
  readonly #header: Header;
  readonly #reader: ReadAhead;

  constructor(source: ByteSource, header: Header) {
    this.#source = source;
    this.#header = header;
    this.#reader = new ReadAhead(source, header.fileSize);
  }

  /** Each list is what one read brought, so nothing is read before the last has been used. */
  async *from(first: Hit): AsyncGenerator<StoredFeature[]> {
    const { count, start, fileSize } = this.#header;
    let { index, offset } = first;
    const hasMore = (): boolean => count === undefined ? start + offset < fileSize : index < count;
    while (hasMore()) {
      const records: StoredFeature[] = [];
      let record: StoredFeature | undefined = await this.#load({ index, offset });
      while (record) {
        records.push(record);
        index++;
        offset = record.next;
        record = hasMore() ? this.#held({ index, offset }) : undefined;
      }
      yield records;
    }
  }

  async *found(tree: Tree, search: Search): AsyncGenerator<StoredFeature[]> {
    for await (const hits of searchTree(this.#source, tree, search)) {
      await this.#source.prefetch?.(hits.map((hit) => this.#likelyRange(hit)), MAX_GAP_BYTES);
      let records: StoredFeature[] = [];
      for (const hit of hits) {
        const held = this.#held(hit);
        if (!held && records.length > 0) {
          yield records;
          records = [];
        }
        records.push(held ?? await this.#load(hit));
      }
      if (records.length > 0) yield records;
    }
  }

  #likelyRange({ offset }: Hit): Range {
    return { position: this.#header.start + offset, length: LIKELY_BYTES };
  }

  #held({ index, offset }: Hit): StoredFeature | undefined {
    const position = this.#header.start + offset;
    const prefix = this.#reader.held(position, 4);
    const bytes = prefix && this.#reader.held(position + 4, lengthIn(prefix));
    return bytes && { index, next: offset + 4 + bytes.length, bytes };
  }

  async #load({ index, offset }: Hit): Promise<StoredFeature> {
    const reader = this.#reader;
    const position = this.#header.start + offset;
    const length = lengthIn(reader.held(position, 4) ?? await reader.load(position, 4));
    if (length > MAX_FEATURE_BYTES && position + length < this.#header.fileSize) {
      const sizes = `${length} bytes, and may have ${MAX_FEATURE_BYTES}`;
      fail("LIMIT_EXCEEDED", `Feature ${index} of ${this.#source.name} has ${sizes}. Split it.`);
    }
    const bytes = reader.held(position + 4, length) ?? await reader.load(position + 4, length);
    return { index, next: offset + 4 + length, bytes };
  }
}

function lengthIn(prefix: Uint8Array): number {
  return (prefix[0] | prefix[1] << 8 | prefix[2] << 16 | prefix[3] << 24) >>> 0;
}
