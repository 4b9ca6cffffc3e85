import type { BlockCache } from "../grid/block-cache.ts";
import { lazy } from "../lazy.ts";
import type { Storage } from "../storage/storage.ts";
import type { RemoteStorage } from "./remote-storage.ts";
import type { RemotePlace } from "./settings.ts";

/** A remote place, whose code is loaded at first use: most workers never meet one. */
export function deferredStorage(place: RemotePlace, cache: BlockCache): Storage {
  let loaded: RemoteStorage | undefined;
  const storage = lazy(async () => {
    const { remoteStorage } = await import("./remote-storage.ts");
    return loaded = remoteStorage(place, cache);
  });
  return {
    name: place.name,
    isRemote: true,
    kind: async () => (await storage()).kind(),
    open: async () => (await storage()).open(),
    sidecar: async (name) => (await storage()).sidecar(name),
    list: async () => (await storage()).list(),
    child: async (name) => (await storage()).child(name),
    stamp: async () => (await storage()).stamp(),
    remember: async () => (await storage()).remember(),
    hasChanged: async () => (await storage()).hasChanged(),
    attend: async (call, work) => (await storage()).attend(call, work),
    release: () => loaded?.release(),
  };
}
