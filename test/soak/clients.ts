/** What well-behaved clients do. */
import { refusal } from "../../rpc/client/send.ts";
import {
  bytesOfNew,
  GRID_SLOTS,
  rowsOf,
  rowsOfFeatures,
  rowsOfFile,
  slotsOfNew,
} from "./content.ts";
import type { Write } from "./history.ts";
import type { Random } from "./random.ts";
import { DATABASE, keyOf } from "./site.ts";
import type { Store } from "./store.ts";

/** A set is kept near this size, so that its growth is not taken for a leak. */
const SLOTS_KEPT = 12;

/** `stores` are those of all tenants. */
export type Turn = { store: Store; stores: Store[]; url: string; random: Random };

export const gridSlot = (random: Random) => random.pick(GRID_SLOTS.slice(1));

/** The several files of a Shapefile cannot be sent or replaced as one. */
export const isOneFile = ({ name }: Store) => name !== DATABASE && !name.endsWith(".shp");

/** The calls that a run must have made with success. */
export const CALL_NAMES = ["query", "stream", "download", "subset", "concatenate", "join"]
  .concat("put", "guarded put", "revise", "remove", "upload", "trespass");

export function takeTurn(turn: Turn, { derives }: { derives: boolean }): Promise<unknown> {
  const { store, random } = turn;
  const actions = [query, query, query, put, put, put, guardedPut, guardedPut, trespass];
  if (!store.isGrid) actions.push(stream, stream, revise, remove, remove);
  if (isOneFile(store)) actions.push(random.below(3) === 0 ? upload : download);
  const derivations = store.isGrid ? [subset] : [subset, concatenate, join];
  return random.pick(derives ? derivations : actions)(turn);
}

const query = ({ store }: Turn) => store.read("query");

function stream({ store }: Turn) {
  return store.read("stream", async () => {
    return rowsOfFeatures(await Array.fromAsync(store.set.features({ pageSize: 10 })));
  });
}

function put(turn: Turn) {
  const { store, random } = turn;
  return store.slots.length > SLOTS_KEPT ? remove(turn) : store.put("put", gridSlot(random));
}

async function guardedPut({ store, random }: Turn) {
  let version;
  const { end: at } = await store.read("describe", async () => {
    ({ version } = await store.set.describe());
  });
  if (version) await store.put("guarded put", gridSlot(random), { guard: { version, at } });
}

/** Changes or removes a slot. After a replacement of the file it may match nothing. */
async function edit(store: Store, name: string, effect: Write["effect"], send) {
  const slot = store.slots.shift();
  if (!slot) return;
  const write: Write = { stamp: store.recorder.nextStamp(), effect, slots: [slot] };
  const { reason } = await store.write(name, write, async () => {
    const { replaced = 0, removed } = await send(`slot = '${slot}'`, write.stamp);
    if (replaced + removed === 0) write.slots = [];
  });
  if (reason || effect === "put") store.slots.push(slot);
}

function revise({ store }: Turn) {
  return edit(store, "revise", "put", (filter, stamp) => {
    return store.set.replaceIf(filter, { set: { stamp } });
  });
}

function remove({ store }: Turn) {
  return edit(store, "remove", "clear", (filter) => store.set.removeIf(filter));
}

function subset({ store }: Turn) {
  return store.read("subset", async () => {
    await using view = await store.set.subset(
      store.isGrid ? { bands: [0] } : { filter: "part >= 0" },
    );
    return await rowsOf(view);
  });
}

/** It is a read of two stores. A column that the subsets add tells their features apart. */
function concatenate({ store, stores }: Turn) {
  const other = stores.find((each) =>
    each !== store && each.tenant === store.tenant && !each.isGrid
  );
  async function readBoth() {
    const select = (
      source,
    ) => ["slot", "part", "stamp", { name: "source", expression: `${source}` }];
    await using first = await store.set.subset({ select: select(0) });
    await using second = await other.set.subset({ select: select(1) });
    await using both = await store.silo.concatenate([first, second]);
    return await rowsOf(both);
  }
  let rows;
  return Promise.all([store, other].map((each, index) =>
    each.read("concatenate", async () => {
      // Both calls are in the history before the request leaves.
      rows ??= Promise.resolve().then(readBoth);
      return (await rows).filter(({ source }) => source === index);
    })
  ));
}

/** With itself, so a row is missing unless both sides come from one snapshot. */
function join({ store }: Turn) {
  return store.read("join", async () => {
    const request = { on: { left: "stamp", right: "stamp" }, aliases: { left: "a", right: "b" } };
    await using pairs = await store.silo.join(store.set, store.set, request);
    const { features } = await pairs.query({ filter: "a.part = b.part", pageSize: 10_000 });
    return rowsOfFeatures(features.map(({ properties }) => properties.b));
  });
}

/** It succeeds when it is refused. */
function trespass({ store, stores, random }: Turn) {
  const { set } = random.pick(stores.filter(({ tenant }) => tenant !== store.tenant));
  return store.read("trespass", async () => {
    const handle = await store.silo.handle(set.id).catch((error) => {
      if (error.reason !== "NOT_FOUND") throw error;
    });
    if (handle) throw new Error("Another tenant's handle was described.");
  });
}

/** It fails as a call of the client would. */
async function fetchFile({ store, url }: Turn, init: RequestInit = {}) {
  const headers = { authorization: `Bearer ${keyOf(store.tenant)}` };
  const response = await fetch(`${url}/files/${store.name}`, { ...init, headers });
  if (response.ok) return await response.bytes();
  throw refusal((await response.json()).error);
}

function download(turn: Turn) {
  const { store } = turn;
  return store.read("download", async () => await rowsOfFile(await fetchFile(turn), store.name));
}

/** A new content for the file, and the write that it will be. */
export async function replacementOf({ name, recorder }: Store) {
  const write: Write = { stamp: recorder.nextStamp(), effect: "replace", slots: slotsOfNew(name) };
  return { write, bytes: await bytesOfNew(name, write.stamp) };
}

async function upload(turn: Turn) {
  const { write, bytes } = await replacementOf(turn.store);
  await turn.store.write("upload", write, () => fetchFile(turn, { method: "PUT", body: bytes }));
}
