/** Where a store is. A place can be cloned, and may hold secrets: only its `path` may be logged. */
import type { Component } from "../dataset.ts";
import type { DatabaseMount } from "../formats/postgres/settings.ts";
import type { BlockCache } from "../grid/block-cache.ts";
import { deferredStorage } from "../remote/deferred-storage.ts";
import type { RemoteMount, RemotePlace } from "../remote/settings.ts";
import { DatabaseStorage } from "./database-storage.ts";
import { LocalStorage } from "./local-storage.ts";
import type { Storage } from "./storage.ts";

/** What appears as a top-level folder of a tenant's root. */
export type Mount = RemoteMount | DatabaseMount;

export type Place = {
  /** The key of the store's owner. On this machine it is the canonical path. */
  path: string;
  /** Canonical. Nothing outside it is reached from `path`. */
  root?: string;
  /** For a tenant's root: what it lists besides its files. */
  mounts?: Component[];
  remote?: RemotePlace;
  database?: { name: string; mount: DatabaseMount };
};

export function isLocal({ remote, database }: Place): boolean {
  return !remote && !database;
}

export function storageAt(place: Place, cache: BlockCache): Storage {
  if (place.remote) return deferredStorage(place.remote, cache);
  if (place.database) return new DatabaseStorage(place.database.name, place.database.mount);
  return new LocalStorage(place);
}
