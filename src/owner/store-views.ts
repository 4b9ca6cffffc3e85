import { LRUCache } from "lru-cache";
import { type CallContext, contextOf } from "../call-context.ts";
import type { Description } from "../calls/describe.ts";
import { execute } from "../calls/execute.ts";
import { executeTogether, type Job } from "../calls/shared-commit.ts";
import { fail } from "../errors.ts";
import { lazy } from "../lazy.ts";
import { LiveStore } from "../storage/live-store.ts";
import { createStore } from "../storage/open-store.ts";
import { probeStorage } from "../storage/probe.ts";
import type { Environment } from "../storage/provider.ts";
import { attended, type Storage } from "../storage/storage.ts";
import { blankFormatOf, clearRemains, describeBlank, removeStore, writeStore } from "./files.ts";
import type { Addressed, CallOrder, PixelsOrder, StoreOrder } from "./orders.ts";
import { RemoteDownload } from "./remote-download.ts";
import type { Place } from "../storage/place.ts";

/** Handles with different options each see the store their own way. This many are kept open. */
const MAX_VIEWS = 8;

const gridWrites = lazy(() => import("./grid-writes.ts"));
const uploads = lazy(() => import("./upload.ts"));
const downloads = lazy(() => import("./download.ts"));

/** A write that is stored has succeeded, even if what it made cannot be described. */
export type Written = { description?: Description; version?: string; warnings: string[] };

/** One store, as each of its handles sees it. It carries out the orders for that store. */
export class StoreViews {
  readonly #environment: Environment;
  readonly #storageAt: (place: Place) => Storage;
  readonly #views = new LRUCache<string, LiveStore>({
    max: MAX_VIEWS,
    dispose: (view) => void view.close(),
  });
  readonly #remoteDownload = new RemoteDownload();

  constructor(environment: Environment, storageAt: (place: Place) => Storage) {
    this.#environment = environment;
    this.#storageAt = storageAt;
  }

  get isOpen(): boolean {
    return this.#remoteDownload.isOpen || this.#views.find((view) => view.isOpen) !== undefined;
  }

  async run(order: StoreOrder, call: CallContext): Promise<unknown> {
    if (order.kind === "call") return await this.#call(order, call);
    const { registry, recovers = false } = this.#environment;
    const storage = this.#storageAt("file" in order ? order.file : order.place);
    switch (order.kind) {
      case "probe":
        return await attended(storage, call, () => probeStorage(storage, registry, order.format));
      case "create":
        await clearRemains(storage);
        if (await blankFormatOf(storage, registry, order.format)) return false;
        return await createStore(storage, registry, order.format);
      case "write":
        return await writeStore(storage, registry.named(order.format), order.supply, call);
      case "newGrid":
        return await (await gridWrites()).makeGrid(storage, registry, order, call);
      case "pixels":
        return await this.#writePixels(order, call);
      case "refresh":
        return await this.close();
      case "remove":
        await this.close();
        return await removeStore(order, registry);
      case "upload":
        await this.close();
        return await (await uploads()).placeUpload(order, registry, call);
      case "inspect":
        if (order.file.remote) return await this.#remoteDownload.run(storage, order, call);
        return await (await downloads()).inspectFile(storage, order, { recovers, call });
      case "piece":
        if (order.file.remote) return await this.#remoteDownload.run(storage, order, call);
        return await (await downloads()).readPiece(storage, order);
    }
  }

  /** Edits of one feature set, with as few commits as may be. `order` is that of any of them. */
  runTogether(order: CallOrder, jobs: Job[]): Promise<PromiseSettledResult<unknown>[]> {
    return executeTogether(this.#viewFor(order), order, jobs);
  }

  /** The next order opens the store again. */
  async close(): Promise<void> {
    const closing = [...this.#views.values()].map((view) => view.close());
    this.#views.clear();
    await Promise.all([...closing, this.#remoteDownload.close()]);
  }

  async #call(order: CallOrder, call: CallContext): Promise<unknown> {
    const view = this.#viewFor(order);
    const { storage } = view;
    const blank = order.creates &&
      await blankFormatOf(storage, this.#environment.registry, order.store.format);
    if (!blank) return await execute(view, order, call);
    if (order.request.name === "describe") return describeBlank(storage, blank, order.writable);
    if (order.request.name === "files") return [storage.name];
    return fail("NOT_FOUND", `${storage.name} has no cells yet. Fill it with write first.`);
  }

  /** It is described under the same lock, so that the version in the answer is this write's own. */
  async #writePixels(order: PixelsOrder, call: CallContext): Promise<Written> {
    const { writePixels } = await gridWrites();
    const describe = (call: CallContext, input: object): Promise<unknown> =>
      this.#call({ ...order, kind: "call", request: { name: "describe", input } }, call);
    await describe(call, { toWrite: true });
    let warnings: string[];
    try {
      warnings = await writePixels(this.#viewFor(order), order, call);
    } finally {
      await this.close().catch(() => undefined);
    }
    const description: Description | undefined = await describe(contextOf(), {})
      .then(Object, () => undefined);
    return { description, version: description?.version, warnings };
  }

  #viewFor({ place, store }: Addressed): LiveStore {
    const key = JSON.stringify([place, store]);
    let view = this.#views.get(key);
    if (!view) {
      view = new LiveStore(this.#storageAt(place), store, this.#environment);
      this.#views.set(key, view);
    }
    return view;
  }
}
