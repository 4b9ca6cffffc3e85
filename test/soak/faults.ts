/** What goes wrong. Each fault says whether it did happen. */
import { once } from "node:events";
import { renameSync } from "node:fs";
import { request } from "node:http";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { connect } from "../../rpc/client/mod.ts";
import { refusal } from "../../rpc/client/send.ts";
import { hasSucceeded } from "./check.ts";
import { gridSlot, isOneFile, replacementOf } from "./clients.ts";
import { rowsOfFeatures } from "./content.ts";
import type { Random } from "./random.ts";
import type { Server } from "./server.ts";
import { DATABASE, keyOf, type Site } from "./site.ts";
import type { Store } from "./store.ts";

export type Scene = { site: Site; server: Server; stores: Store[]; random: Random };

type Fault = { every: number; cause(scene: Scene): Promise<boolean> };

/** More than the sockets' buffers hold, so that a client who stops reading stalls the server. */
const STREAM_BYTES = 16_000_000;
const PADDING = `'${"x".repeat(200_000)}'`;
const STALL_MS = 300;

/** `every` is the mean number of calls from one to the next, so a slow machine is not swamped. */
export function faultsOf({ cluster }: Site): Record<string, Fault> {
  const faults: Record<string, Fault> = {
    "worker killed in a read": { every: 600, cause: (scene) => killWorker(scene, false) },
    "worker killed in a write": { every: 200, cause: (scene) => killWorker(scene, true) },
    "hang-up in a write": { every: 50, cause: hangUpWrite },
    "hang-up in a stream": { every: 500, cause: (scene) => stallStream(scene, true) },
    "stall in a stream": { every: 500, cause: (scene) => stallStream(scene, false) },
    "hang-up in an upload": { every: 150, cause: (scene) => stallUpload(scene, true) },
    "stall in an upload": { every: 150, cause: (scene) => stallUpload(scene, false) },
    "file renamed from outside": { every: 150, cause: renameOver },
  };
  if (cluster) faults["database restarted"] = { every: 600, cause: restartDatabase };
  return faults;
}

/** Whether it comes to hold within this time. */
export async function within(ms: number, holds: () => unknown) {
  const end = performance.now() + ms;
  while (!await holds()) {
    if (performance.now() > end) return false;
    await sleep(20);
  }
  return true;
}

/** The server's log tells of a death, and its answer that a write had begun. */
async function killWorker({ server, stores: [{ recorder }], random }: Scene, writes: boolean) {
  const count = writes
    ? () => recorder.calls.filter(({ message }) => message?.includes("died during")).length
    : () => server.log.filter((line) => line.includes(" died: ")).length;
  const before = count();
  const death = random.pick(["exit", "throw"] as const);
  server.sabotage({ writes, checkpoints: random.below(6), death });
  return await within(1500, () => count() > before);
}

async function hangUpWrite({ stores, random }: Scene) {
  const signal = AbortSignal.timeout(1 + random.below(100));
  const { message } = await random.pick(stores).put("hung-up put", gridSlot(random), { signal });
  return message?.includes("was cancelled") ?? false;
}

function send(url: string, method: string, headers) {
  const outgoing = request(url, { method, headers, agent: false });
  // After a hang-up nobody waits for the error.
  return outgoing.on("error", () => undefined);
}

/** `fetch` may read ahead without limit. This takes from the socket only what is asked for. */
async function fetchOnDemand(url: string, { method, headers, body }) {
  const [incoming] = await once(send(url, method, headers).end(body), "response");
  const init = { status: incoming.statusCode, headers: incoming.headers };
  const chunks = incoming[Symbol.asyncIterator]();
  const stream = new ReadableStream({
    async pull(output) {
      const { done, value } = await chunks.next();
      if (done) output.close();
      else output.enqueue(value);
    },
    cancel: () => void incoming.destroy(),
  });
  return new Response(stream, init);
}

/** It counts if the server was seen to hold the rest, during a write: in a spool or a cursor. */
async function stallStream({ site, server, stores, random }: Scene, hangsUp: boolean) {
  const store = random.pick(stores.filter(({ isGrid }) => !isGrid));
  const count = (await store.read("query")).rows?.length ?? 0;
  if (count < 9) return false;
  const padding = Array.from(
    { length: Math.ceil(STREAM_BYTES / PADDING.length / count) },
    (_, at) => {
      return { name: `padding${at}`, expression: PADDING };
    },
  );
  const silo = connect(server.url, { key: keyOf(store.tenant), fetch: fetchOnDemand });
  async function holdings() {
    if (store.name !== DATABASE) {
      return server.openFilesIn(site.folder.root).filter((path) => path.includes(".spool"));
    }
    // The database may be restarting, and then holds nothing.
    return (await site.connections().catch(() => [])).filter((each) =>
      each.includes("idle in transaction")
    );
  }
  const before = await holdings();
  let wasHeld = false;
  await store.read("stalled stream", async () => {
    const set = await silo.handle(store.set.id);
    const stream = set.features({
      select: ["slot", "part", "stamp", ...padding],
      pageSize: Math.ceil(count / 6),
    });
    const first = (await stream.next()).value;
    await store.put("put", "");
    wasHeld = (await holdings()).some((each) => !before.includes(each));
    await sleep(STALL_MS);
    if (hangsUp) return void await stream.return();
    const rows = rowsOfFeatures([first, ...await Array.fromAsync(stream)]);
    return rows.map(({ slot, part, stamp }) => ({ slot, part, stamp }));
  });
  return wasHeld;
}

/** An upload that is given up halfway counts as refused: none of it may be stored. */
async function stallUpload({ site, server, stores, random }: Scene, hangsUp: boolean) {
  const store = random.pick(stores.filter(isOneFile));
  const { write, bytes } = await replacementOf(store);
  const headers = {
    authorization: `Bearer ${keyOf(store.tenant)}`,
    "content-length": bytes.length,
  };
  let hasArrived = false;
  await store.write("stalled upload", write, async () => {
    const outgoing = send(`${server.url}/files/${store.name}`, "PUT", headers);
    const answered = new Promise((resolve) => outgoing.on("response", resolve));
    const half = bytes.length >> 1;
    outgoing.write(bytes.subarray(0, half));
    await sleep(STALL_MS);
    hasArrived = site.litter().some((path) => path.startsWith(`${store.tenant}/.`));
    if (hangsUp) {
      outgoing.destroy();
      throw { reason: "CANCELLED" };
    }
    outgoing.end(bytes.subarray(half));
    const { error } = await json(await answered);
    if (error) throw refusal(error);
  });
  return hasArrived;
}

/**
 * Another program takes no lock, so its rename during a commit may be lost, and SQLite would play a
 * dead worker's journal into the new file. So it waits for the writes, and for a recovery.
 */
async function renameOver({ site: { folder }, stores, random }: Scene) {
  const store = random.pick(stores.filter(isOneFile));
  const { write, bytes } = await replacementOf(store);
  let isDone = false;
  await store.whileUnwritten(async () => {
    if (!hasSucceeded(await store.read("query"))) return;
    await store.recorder.record({ name: "rename", store: store.key, write }, () => {
      renameSync(folder.write("incoming", bytes), folder.path(store.key));
      isDone = true;
      return Promise.resolve();
    });
  });
  return isDone;
}

async function restartDatabase({ site, random }: Scene) {
  const isInUse = (await site.connections()).length > 0;
  if (isInUse) await site.cluster?.restart(random.pick(["fast", "immediate"] as const));
  return isInUse;
}
