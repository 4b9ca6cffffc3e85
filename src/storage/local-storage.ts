import { type BigIntStats, readdirSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Component } from "../dataset.ts";
import { fail } from "../errors.ts";
import { attempt, codeOf, onFile } from "../io/file-errors.ts";
import { namesAround } from "../io/neighbours.ts";
import { fileSource } from "../io/file-source.ts";
import type { ByteSource } from "../io/source.ts";
import { thread } from "../thread.ts";
import { canonicalPath, isInside } from "./paths.ts";
import type { Place } from "./place.ts";
import type { Storage } from "./storage.ts";

/** A folder's time may not move for a change made within this long of the one before. */
const CLOCK_TICK_MS = 20;

/** A file or folder on this machine. */
export class LocalStorage implements Storage {
  readonly name: string;
  readonly path: string;
  readonly mounts?: readonly Component[];
  readonly #root?: string;
  readonly #watched = new Set<string>();
  #remembered = "";
  #neighbours?: { stamp: string; byLowerCase: Map<string, string[]> };

  constructor({ path, root, mounts }: Place) {
    // The root's own name is the server's business.
    this.name = path === root ? "." : basename(path);
    this.path = path;
    this.mounts = mounts;
    this.#root = root;
  }

  kind(): Promise<"file" | "folder" | "missing"> {
    return attempt(this.name, () => {
      const status = statusOf(this.path);
      if (!status) return "missing";
      return status.isDirectory() ? "folder" : "file";
    });
  }

  open(): Promise<ByteSource> {
    return attempt(this.name, () => fileSource(this.path, this.name));
  }

  sidecar(name: string): Promise<Storage | undefined> {
    return attempt(name, () => {
      if (this.path === this.#root) return undefined;
      const neighbours = this.#listNeighbours();
      if (!this.#watched.has(name)) this.#remembered += this.#stampOfSidecar(name, neighbours);
      this.#watched.add(name);
      const found = pickSpelling(name, neighbours);
      if (found === undefined) return undefined;
      const path = join(dirname(this.path), found);
      if (!statusOf(path)?.isFile()) return undefined;
      return this.#at(path, found);
    });
  }

  list(): Promise<string[]> {
    return attempt(this.name, () => readdirSync(this.path));
  }

  child(name: string): Promise<Storage> {
    return attempt(name, () => {
      if (name !== basename(name) || name === "..") fail("ILLEGAL_NAME", `${name} is not a name.`);
      return this.#at(join(this.path, name), name);
    });
  }

  stamp(): Promise<string> {
    return attempt(this.name, () => {
      let stamp = stampOf(statusOf(this.path));
      if (this.#watched.size === 0) return stamp;
      const neighbours = this.#listNeighbours();
      for (const name of this.#watched) stamp += this.#stampOfSidecar(name, neighbours);
      return stamp;
    });
  }

  async remember(): Promise<void> {
    // Should the stamp fail, nothing equals what is remembered.
    this.#remembered = "";
    this.#remembered = await this.stamp();
  }

  async hasChanged(): Promise<boolean> {
    return await this.stamp() !== this.#remembered;
  }

  #stampOfSidecar(name: string, neighbours: Map<string, string[]>): string {
    const found = pickSpelling(name, neighbours);
    return found ? ` ${found} ${stampOf(statusOf(join(dirname(this.path), found)))}` : "";
  }

  #at(path: string, name: string): LocalStorage {
    const found = canonicalPath(path, name, this.#root);
    if (thread.stateFolder !== undefined && isInside(thread.stateFolder, found)) {
      fail("FORBIDDEN", `${name} is the server's own state.`);
    }
    return new LocalStorage({ path: found, root: this.#root });
  }

  /** The folder is listed again only once it has changed. */
  #listNeighbours(): Map<string, string[]> {
    const folder = dirname(this.path);
    const status = statusOf(folder);
    const stamp = stampOf(status);
    if (this.#neighbours?.stamp === stamp) return this.#neighbours.byLowerCase;
    // Deno gives the change time in whole seconds, so that one alone would look older than it is.
    const settled = !isRecent(status?.ctimeMs) && !isRecent(status?.mtimeMs);
    const names = status ? onFile(`the folder of ${this.name}`, () => namesAround(this.path)) : [];
    const byLowerCase = Map.groupBy(names, (name) => name.toLowerCase());
    this.#neighbours = settled ? { stamp, byLowerCase } : undefined;
    return byLowerCase;
  }
}

function isRecent(timeMs = 0n): boolean {
  return Math.abs(Date.now() - Number(timeMs)) <= CLOCK_TICK_MS;
}

/** The exact spelling where it exists, else the first of those that differ in letter case. */
function pickSpelling(name: string, byLowerCase: Map<string, string[]>): string | undefined {
  const spellings = byLowerCase.get(name.toLowerCase());
  return spellings?.includes(name) ? name : spellings?.toSorted()[0];
}

function statusOf(path: string): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true, throwIfNoEntry: false });
  } catch (error) {
    if (codeOf(error) === "ENOTDIR") return undefined;
    throw error;
  }
}

/** The change time shows a file that was overwritten and given its old time back, as by `cp -p`. */
function stampOf(status: BigIntStats | undefined): string {
  if (!status) return "missing";
  return `${status.ino}:${status.size}:${status.mtimeNs}:${status.ctimeNs}`;
}
