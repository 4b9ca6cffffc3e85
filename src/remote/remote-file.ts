import { fail } from "../errors.ts";
import type { Shelf } from "../grid/block-cache.ts";
import { fileSource } from "../io/file-source.ts";
import type { ByteSource } from "../io/source.ts";
import { type Copy, copyObject } from "./copy.ts";
import { downloadRange } from "./download.ts";
import { Errand } from "./errand.ts";
import { Extents } from "./extents.ts";
import type { Edition } from "./look-up.ts";
import type { Target } from "./redirects.ts";

/** What the files of one store share. `open` are those that have a source now. */
export type Holdings = { shelf: Shelf; open: Set<RemoteFile> };

/** One version of an object. All its sources share what has been fetched. */
export class RemoteFile {
  readonly target: Target;
  readonly edition: Edition;
  readonly #holdings: Holdings;
  readonly #extents?: Extents;
  #copying?: Errand<Copy & { source: ByteSource }>;
  #users = 0;

  constructor(target: Target, edition: Edition, holdings: Holdings) {
    this.target = target;
    this.edition = edition;
    this.#holdings = holdings;
    const { hasRanges, size, head, version } = edition;
    if (!hasRanges || size === undefined) return;
    this.#extents = new Extents({
      shelf: holdings.shelf,
      key: `${target.url.pathname} ${version}`,
      first: head.length,
      size,
      async fetch({ start, end }, signal): Promise<Uint8Array> {
        const bytes = new Uint8Array(end - start);
        const write = (part: Uint8Array, at: number): void => bytes.set(part, at - start);
        await downloadRange({ target, edition, signal, write }, start, end);
        return bytes;
      },
    });
  }

  source(): ByteSource {
    const { name } = this.target;
    let isOpen = true;
    this.#users++;
    this.#holdings.open.add(this);
    const file = (): this => isOpen ? this : fail("STORE_CLOSED", `${name} is closed.`);
    return {
      name,
      size: async () => this.edition.size ?? (await file().#copy()).size,
      read: async (into, position) => await file().#read(into, position),
      prefetch: async (ranges, maxGap) => await file().#extents?.prefetch(ranges, maxGap),
      localCopy: async () => (await file().#copy()).path,
      close: async () => {
        if (!isOpen) return;
        isOpen = false;
        if (--this.#users === 0) await this.#rest();
      },
    };
  }

  async #read(into: Uint8Array, position: number): Promise<number> {
    const { head, size = Infinity } = this.edition;
    if (position >= size || into.length === 0) return 0;
    const found = position < head.length
      ? head.subarray(position)
      : await this.#extents?.from(position, into.length);
    if (!found) return await (await this.#copy()).source.read(into, position);
    const bytes = found.subarray(0, into.length);
    into.set(bytes);
    return bytes.length;
  }

  #copy(): Promise<Copy & { source: ByteSource }> {
    const { target, edition } = this;
    const errand = this.#copying ??= new Errand(async (signal) => {
      const copy = await copyObject({ target, edition, signal });
      return { ...copy, source: fileSource(copy.path, target.name) };
    });
    return errand.wait().catch((error) => {
      if (this.#copying === errand) this.#copying = undefined;
      throw error;
    });
  }

  async #rest(): Promise<void> {
    this.#holdings.open.delete(this);
    const copying = this.#copying;
    this.#copying = undefined;
    // A copy that failed has told those who waited for it, and has left nothing.
    const copy = await copying?.result.catch(() => undefined);
    await copy?.source.close();
    copy?.remove();
  }
}
