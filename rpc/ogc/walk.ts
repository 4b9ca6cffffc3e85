/** Finds the feature sets under a tenant's root and mounts, with no handles. */
import { LRUCache } from "lru-cache";
import type { Component } from "../../src/dataset.ts";
import { messageOf, reasonOf } from "../../src/errors.ts";
import type { Survey } from "../../src/ogc/steps.ts";
import type { Summary } from "../../src/ogc/summary.ts";
import { tagOf } from "../../src/owner/file-tag.ts";
import { componentEntry, type StoredEntry } from "../../src/service/entry.ts";
import { storeEntry } from "../../src/service/handles.ts";
import { ask } from "../../src/service/routing.ts";
import { type Owners, renewed, type Scope } from "../../src/service/scope.ts";
import { isLocal } from "../../src/storage/place.ts";

const MAX_DEPTH = 32;
/** How long one store may hold up the list. */
const PATIENCE_MS = { local: 15_000, mounted: 5_000 };
/** A local file or folder that changes is seen at once. These times bound what its status hides. */
const KEPT_MS = { folder: 10_000, failure: 30_000, store: 300_000 };
/** Counting each collection, and each item of a listing. */
const MAX_KEPT = 100_000;

type Outcome = Survey & { failure?: string };

/** `names` lead to what has just been passed, and a walk can go on from them. */
export type Stop = { names: string[]; summary?: Summary; warnings?: string[] };

type Node = { entry: StoredEntry; names: string[]; format?: string };

/** One for each server. */
const caches = new WeakMap<Owners, LRUCache<string, Outcome>>();

export function walk(scope: Scope, after: string[]): AsyncGenerator<Stop> {
  return visit(scope, { entry: storeEntry(scope, { location: "." }, false), names: [] }, after);
}

async function* visit(scope: Scope, node: Node, after: string[]): AsyncGenerator<Stop> {
  const { names } = node;
  if (names.length > MAX_DEPTH) return yield leftOut(node, `It is over ${MAX_DEPTH} levels deep.`);
  let cursor: string | undefined = after[0];
  let rest = after.slice(1);
  do {
    const { summary, listing, failure } = await survey(scope, node, cursor);
    if (failure !== undefined) return yield leftOut(node, failure);
    if (!listing) return yield { names, summary };
    const childOf = ({ name, format }: Component): Node => {
      const entry = componentEntry(node.entry, { name, link: listing.link }, node.entry.id);
      return { entry, names: [...names, name], format };
    };
    if (rest.length > 0) yield* visit(scope, childOf({ name: after[0] }), rest);
    rest = [];
    for (const item of listing.items) {
      if (mayHoldFeatures(item, scope)) yield* visit(scope, childOf(item), []);
    }
    cursor = listing.nextCursor;
    const warnings = listing.warnings.map((text) => [...names, text].join("/"));
    yield { names: cursor === undefined ? names : [...names, cursor], warnings };
  } while (cursor !== undefined);
}

function mayHoldFeatures({ kind, format }: Component, { registry }: Scope): boolean {
  if (kind !== undefined) return kind === "aggregate" || kind === "features";
  return registry.list().find(({ name }) => name === format)?.holds !== "grid";
}

/** A table, or a file whose format holds no tables. */
function isLikelySet({ entry, format }: Node, { registry }: Scope): boolean {
  if (entry.address.path.length > 0) return true;
  const provider = registry.claiming(entry.name).find(({ name }) => name === format);
  return provider?.holds === "features" && !provider.locksFile;
}

function leftOut({ names }: Node, why: string): Stop {
  return { names, warnings: [`${names.join("/") || "The root"} is left out: ${why}`] };
}

async function survey(scope: Scope, node: Node, cursor?: string): Promise<Outcome> {
  const { owners, session, refreshes } = scope;
  const { location, path } = node.entry.address;
  const cache = cacheOf(owners);
  let key: string | undefined;
  try {
    const { place } = owners.locate(session, location);
    const state = [isLocal(place) && tagOf(place.path), refreshes.get(session.tenant)];
    key = JSON.stringify([session.tenant, location, place.path, path, cursor, state]);
    const known = cache.get(key);
    if (known) return known;
    const ms = isLocal(place) ? PATIENCE_MS.local : PATIENCE_MS.mounted;
    const patient = renewed(scope, Math.min(ms, scope.limits.callTimeoutMs));
    const found = await ask(patient, node.entry, "ogcSurvey", { cursor });
    const isFolder = found.listing && (found.listing.link || place.database);
    cache.set(key, found, { ttl: isFolder ? KEPT_MS.folder : KEPT_MS.store });
    return found;
  } catch (error) {
    // Neither says anything of the store, and a list with silent gaps would mislead.
    if (session.signal?.aborted || reasonOf(error) === "OVERLOADED") throw error;
    // What is only slow to measure is listed all the same.
    const isSlow = reasonOf(error) === "TIMEOUT" && isLikelySet(node, scope);
    const outcome = isSlow ? { summary: {} } : { failure: messageOf(error) };
    if (key) cache.set(key, outcome, { ttl: isSlow ? KEPT_MS.store : KEPT_MS.failure });
    return outcome;
  }
}

function cacheOf(owners: Owners): LRUCache<string, Outcome> {
  const cache = caches.get(owners) ?? new LRUCache<string, Outcome>({
    maxSize: MAX_KEPT,
    sizeCalculation: ({ listing }) => 1 + (listing?.items.length ?? 0),
  });
  caches.set(owners, cache);
  return cache;
}
