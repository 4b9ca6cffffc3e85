import type { LRUCache } from "lru-cache";
import { GeosiloError } from "../errors.ts";
import { Errand } from "./errand.ts";
import { listFolder, type Listing } from "./listing.ts";
import { lookUp } from "./look-up.ts";
import type { Target } from "./redirects.ts";
import { type Holdings, RemoteFile } from "./remote-file.ts";
import { asFolder, below, folderOf } from "./urls.ts";

/** How long answers are trusted. A listing of many pages is, for this long a page. */
const FRESH_MS = 2000;
const MAX_FRESH_MS = 60_000;

/** An error here is a server's final word, such as "missing" or "denied". */
export type Found = RemoteFile | "folder" | GeosiloError;

/** The latest version of each object, which outlives a survey if it has not changed. */
export type Known = Holdings & { files: LRUCache<string, RemoteFile> };

/** What a server has said lately. Each question is put to it once. */
export class Survey {
  readonly #known: Known;
  readonly #lookUps = new Map<string, Errand<Found>>();
  readonly #listings = new Map<string, Errand<Listing | GeosiloError>>();
  /** By the URL of the folder: the latest listing that has all its entries. */
  readonly #whole = new Map<string, Listing>();
  #freshUntil = performance.now() + FRESH_MS;

  constructor(known: Known) {
    this.#known = known;
  }

  get isStale(): boolean {
    return performance.now() > this.#freshUntil;
  }

  find(target: Target): Promise<Found> {
    const { files } = this.#known;
    const { href } = target.url;
    return this.#once(this.#lookUps, href, async (signal) => {
      const known = files.get(href);
      const edition = await lookUp(target, signal, known?.edition);
      if (edition === "folder") return edition;
      if (edition === known?.edition) return known;
      const file = new RemoteFile(target, edition, this.#known);
      files.set(href, file);
      return file;
    });
  }

  /** The first page of a folder, or all of it. A `glance` is tried once, and never fails. */
  async list(
    folder: Target,
    extent: "glance" | "first" | "whole",
  ): Promise<Listing | GeosiloError> {
    const target = { ...folder, url: asFolder(folder.url) };
    const { href } = target.url;
    const whole = this.#whole.get(href);
    return whole ?? await this.#once(this.#listings, `${extent} ${href}`, async (signal) => {
      try {
        const tries = extent === "glance" ? 1 : undefined;
        const listing = await listFolder(target, { signal, whole: extent === "whole", tries });
        if (listing.isWhole) this.#whole.set(href, listing);
        this.#trustFor(Math.min(listing.pages * FRESH_MS, MAX_FRESH_MS));
        return listing;
      } catch (error) {
        if (extent === "glance" && !signal.aborted && error instanceof GeosiloError) return error;
        throw error;
      }
    });
  }

  /** What a listing that has been read says of an entry. */
  listedKind(url: URL, name: string): "file" | "folder" | undefined {
    return this.#whole.get(folderOf(url).href)?.entries.get(name);
  }

  /** The file of this name beside `main`. An error is for one that is listed but not given. */
  async beside(main: Target, name: string): Promise<RemoteFile | GeosiloError | undefined> {
    const url = folderOf(main.url);
    const find = (name: string): Promise<Found> =>
      this.find({ ...main, name, url: below(url, name) });
    // A signature in the query is seldom good for the folder too.
    const listing = url.search ? undefined : await this.list({ ...main, url }, "glance");
    if (listing && "entries" in listing && listing.isWhole && listing.entries.has(main.name)) {
      const spelling = spellingIn(listing, name);
      const found = spelling === undefined ? undefined : await find(spelling);
      return found === "folder" ? undefined : found;
    }
    const tried = await Promise.all(spellingsOf(name, main.name).map(find));
    // Some sites answer every unknown path with a page.
    return tried.filter((found) => found instanceof RemoteFile).find((file) =>
      !file.edition.isHtml
    );
  }

  #once<T>(
    asked: Map<string, Errand<T | GeosiloError>>,
    key: string,
    ask: (signal: AbortSignal) => Promise<T | GeosiloError>,
  ): Promise<T | GeosiloError> {
    const errand = asked.get(key) ??
      new Errand((signal) =>
        ask(signal).catch(asFinalWord).finally(() => this.#trustFor(FRESH_MS))
      );
    asked.set(key, errand);
    return errand.wait();
  }

  #trustFor(ms: number): void {
    this.#freshUntil = Math.max(this.#freshUntil, performance.now() + ms);
  }
}

function asFinalWord(error: unknown): GeosiloError {
  const final = ["NOT_FOUND", "FORBIDDEN", "UNSUPPORTED_STORAGE"];
  if (error instanceof GeosiloError && final.includes(error.reason)) return error;
  throw error;
}

/** The exact spelling where it exists, else the first of those that differ in letter case. */
function spellingIn({ entries }: Listing, name: string): string | undefined {
  if (entries.has(name)) return name;
  const wanted = name.toLowerCase();
  return [...entries.keys()].filter((each) => each.toLowerCase() === wanted).sort()[0];
}

/** Each guess costs a request. A suffix that replaces the file's own is tried in capitals too. */
function spellingsOf(name: string, mainName: string): string[] {
  if (name.startsWith(`${mainName}.`)) return [name];
  return [...new Set([name, name.replace(/\.[^.]*$/, (suffix) => suffix.toUpperCase())])];
}
