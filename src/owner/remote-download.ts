import type { CallContext } from "../call-context.ts";
import { Finished } from "../calls/definition.ts";
import { type ByteSource, readUpTo } from "../io/source.ts";
import { attended, type Storage } from "../storage/storage.ts";
import { Turns } from "../turns.ts";
import { failAsChanged, type FileFacts, requireFile, tagFrom } from "./file-tag.ts";
import type { InspectOrder, PieceOrder } from "./orders.ts";

type Held = { storage: Storage; source: ByteSource; tag: string };

/**
 * Keeps a remote file open between the pieces of its downloads. Else each would look it up again,
 * and fetch all of it from a server that has no ranges. A source gives one version, or fails.
 */
export class RemoteDownload {
  #held?: Held;
  readonly #turns = new Turns();

  get isOpen(): boolean {
    return this.#held !== undefined;
  }

  /** `fresh` has not been looked at yet. */
  async run(
    fresh: Storage,
    order: InspectOrder | PieceOrder,
    call: CallContext,
  ): Promise<FileFacts | Finished> {
    const wanted = order.kind === "piece" ? order.tag : undefined;
    const { storage, source, tag } = await this.#turns.take(() => this.#open(fresh, wanted, call));
    if (order.kind === "inspect") {
      const size = await attended(storage, call, () => source.size());
      return { size, tag, isDatabase: false, journalBytes: 0 };
    }
    const bytes = new Uint8Array(order.length);
    const fill = (): Promise<number> => readUpTo(source, bytes, order.position);
    if (tag !== wanted || await attended(storage, call, fill) < bytes.length) {
      failAsChanged(storage.name);
    }
    return new Finished(bytes);
  }

  close(): Promise<void> {
    return this.#turns.take(() => this.#letGo());
  }

  async #open(storage: Storage, wanted: string | undefined, call: CallContext): Promise<Held> {
    if (this.#held && this.#held.tag === wanted) return this.#held;
    try {
      return await attended(storage, call, async () => {
        await requireFile(storage);
        const tag = tagFrom(await storage.stamp());
        if (this.#held?.tag === tag) return this.#held;
        await this.#letGo();
        return this.#held = { storage, source: await storage.open(), tag };
      });
    } finally {
      if (this.#held?.storage !== storage) storage.release?.();
    }
  }

  async #letGo(): Promise<void> {
    const held = this.#held;
    this.#held = undefined;
    await held?.source.close();
    held?.storage.release?.();
  }
}
