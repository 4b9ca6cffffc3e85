import type { CallContext } from "../../call-context.ts";
import type { Aggregate, Component, ComponentPage, StoreLink } from "../../dataset.ts";
import { fail, messageOf } from "../../errors.ts";
import { failAsMissing } from "../../io/file-errors.ts";
import { probeStorage } from "../../storage/probe.ts";
import { Registry } from "../../storage/registry.ts";
import type { Storage } from "../../storage/storage.ts";
import { withSuffix } from "../../text/sidecar.ts";

/** A page ends after this many entries, even if few of them were data. */
const MAX_ENTRIES_EXAMINED = 10_000;
/** In a remote folder it ends after this many probes too, since each is a request. */
const MAX_REMOTE_PROBES = 32;
/** A remote file is listed by its suffix alone, unless much that is not data has that too. */
const VAGUE_SUFFIX = /\.(json|xml|zip)$/i;

/** A folder as an aggregate. It reads only the first bytes of its files, and only when listed. */
export class Folder implements Aggregate {
  readonly kind = "aggregate";
  readonly holdsStores = true;
  readonly name: string;
  readonly #storage: Storage;
  readonly #registry: Registry;

  constructor(storage: Storage, registry: Registry) {
    this.name = storage.name;
    this.#storage = storage;
    this.#registry = registry;
  }

  async names(): Promise<string[]> {
    return this.#visible(await this.#storage.list());
  }

  async components(
    { after, limit }: { after?: string; limit: number },
    call: CallContext,
  ): Promise<ComponentPage> {
    const entries = await this.#storage.list();
    const present = new Set(entries);
    const names = this.#visible(entries).filter((name) => after === undefined || name > after);
    const items: Component[] = [];
    const warnings: string[] = [];
    const tally = { probes: 0 };
    const maxProbes = this.#storage.isRemote ? MAX_REMOTE_PROBES : Infinity;
    for (const [index, name] of names.entries()) {
      if (items.length === limit || index === MAX_ENTRIES_EXAMINED || tally.probes === maxProbes) {
        return { items, warnings, next: names[index - 1] };
      }
      call.checkpoint();
      try {
        const item = this.#mountNamed(name) ?? await this.#examine(name, present, tally);
        if (item) items.push(item);
      } catch (error) {
        warnings.push(`${name} is left out: ${messageOf(error)}`);
      }
    }
    return { items, warnings };
  }

  async component(name: string): Promise<StoreLink | undefined> {
    if (this.#mountNamed(name)) return { kind: "link", name };
    const child = await this.#storage.child(name);
    return await child.kind() === "missing" ? undefined : { kind: "link", name };
  }

  /** In order, without dot files, the sidecars of other entries, and Windows' thumbnails. */
  #visible(entries: string[]): string[] {
    const sidecars = new Set(["thumbs.db"]);
    for (const entry of entries) {
      // Data under an unusual suffix has no claimant, and these are its sidecars all the same.
      sidecars.add(`${entry}.aux.xml`.toLowerCase());
      if (/.\.(?!prj$|wkt$)[^.]+$/i.test(entry)) {
        sidecars.add(withSuffix(entry, "prj").toLowerCase());
      }
      for (const provider of this.#registry.claiming(entry)) {
        provider.sidecarNames?.(entry).forEach((name) => sidecars.add(name.toLowerCase()));
      }
    }
    const files = entries.filter((name) => name[0] !== "." && !sidecars.has(name.toLowerCase()));
    const mounts = this.#storage.mounts?.map(({ name }) => name) ?? [];
    return [...new Set([...files, ...mounts])].sort();
  }

  #mountNamed(name: string): Component | undefined {
    return this.#storage.mounts?.find((mount) => mount.name === name);
  }

  /** Nothing for a file that is not geospatial data. It fails for one that should be but is not. */
  async #examine(
    name: string,
    present: Set<string>,
    tally: { probes: number },
  ): Promise<Component | undefined> {
    const child = await this.#storage.child(name);
    const kind = await child.kind();
    if (kind === "missing") failAsMissing(name);
    if (kind === "folder") return { name, kind: "aggregate", format: "folder" };

    // Opening a database that its owner is using would drop the owner's locks: see `locksFile`.
    const claimants = [child.name, name].flatMap((each) => this.#registry.claiming(each));
    const locking = claimants.find(({ locksFile }) => locksFile);
    if (locking) return { name, format: locking.name };
    if (this.#hasJournal(name, present)) return { name };
    if (child.isRemote && claimants.length > 0 && !VAGUE_SUFFIX.test(name)) {
      return { name, format: claimants[0].name };
    }

    tally.probes++;
    const { status, format, version } = await probeStorage(child, this.#probers());
    if (status === "supported" || status === "undetermined") return { name, format };
    if (version) fail("UNSUPPORTED_STORAGE", `version ${version} of ${format} cannot be read.`);
    if (claimants.length > 0) fail("CORRUPT_DATA", `its content is not ${claimants[0].title}.`);
    return undefined;
  }

  /** GDAL, which is asked last, would have a remote file downloaded whole just to list it. */
  #probers(): Registry {
    if (!this.#storage.isRemote) return this.#registry;
    return new Registry(this.#registry.list().filter(({ isAskedLast }) => !isAskedLast));
  }

  #hasJournal(name: string, present: Set<string>): boolean {
    return this.#registry.list().some(({ locksFile, sidecarNames }) => {
      return locksFile && sidecarNames?.(name).some((journal) => present.has(journal));
    });
  }
}
