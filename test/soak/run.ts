/** One run: load and faults, a rest, a drain, and a last read of what is stored. */
import { basename } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { hasSucceeded } from "./check.ts";
import { CALL_NAMES, gridSlot, takeTurn } from "./clients.ts";
import { faultsOf, type Scene, within } from "./faults.ts";
import type { Call, History, Sample } from "./history.ts";
import { randomOf } from "./random.ts";
import { launch } from "./server.ts";
import { buildSite } from "./site.ts";
import { Recorder, Store } from "./store.ts";

const CLIENTS_EACH = 4;
/** Between them these have every kind of store. Each needs workers of its own to derive. */
const DERIVING_TENANTS = 3;
/** How long a tenant's clients crowd at one store before they move on. */
const VISIT_MS = 1000;
const SAMPLE_MS = 200;
/** How much longer a run goes on for a fault that has yet to happen, as on a busy machine. */
const OVERTIME_MS = 60_000;
const REST_MS = 30_000;

export type Options = { seconds: number; seed: number; database: boolean };

type Stage = Omit<Scene, "random">;

export async function soak(options: Options): Promise<History> {
  await using site = await buildSite(options);
  await using server = await launch(site.config);
  const recorder = new Recorder();
  const stores = site.stores.map(({ tenant, name, stamp }) => {
    return new Store(tenant, name, recorder, stamp);
  });
  const stage = { site, server, stores };
  async function warmUp(own: Store[]) {
    for (const store of own) {
      await store.reach(server.url);
      await Promise.all(["s1", "s2", "s3"].map((slot) => store.put("put", slot)));
    }
  }
  await Promise.all([...Map.groupBy(stores, ({ tenant }) => tenant).values()].map(warmUp));

  const { tally, samples } = await load(stage, options);
  server.endSabotage();
  tally["worker started"] = await server.workersStarted();
  const leftovers = await leftAtRest(stage);
  const { exitCode, drained } = await drain(stage, options);
  leftovers.push(...site.litter());

  for (const store of stores) {
    const rowsNow = () => site.rowsIn(store.tenant, store.name);
    const { reason, message } = await store.read("last read", rowsNow);
    if (reason) throw new Error(`${store.key} cannot be read at the end: ${message}`);
  }
  tally["write answered during the drain"] = drained;
  return { calls: recorder.calls, samples, tally, leftovers, exitCode, log: server.log };
}

async function load(stage: Stage, { seconds, seed }: Options) {
  const { site, server, stores } = stage;
  const { calls } = stores[0].recorder;
  const faults = Object.entries(faultsOf(site));
  const caused = new Map(faults.map(([name]) => [name, 0]));
  const samples: Sample[] = [];
  const [firstCall, end] = [calls.length, performance.now() + seconds * 1000];
  const tallyNow = () => ({
    ...tallyOf(calls.slice(firstCall), stores),
    ...Object.fromEntries(caused),
  });
  let isOver = false;
  function goesOn() {
    const overtime = performance.now() - end;
    const isDone = overtime > 0 && !isOver && !Object.values(tallyNow()).includes(0);
    isOver ||= isDone || overtime > OVERTIME_MS || !server.isAlive();
    return !isOver;
  }

  async function beClient(own: Store[], name: string, derives = false) {
    const random = randomOf(seed, `${own[0].tenant} ${name}`);
    while (goesOn()) {
      const crowded = own[Math.floor(performance.now() / VISIT_MS) % own.length];
      const store = random.below(16) === 0 ? random.pick(own) : crowded;
      await takeTurn({ store, stores, url: server.url, random }, { derives });
    }
  }

  async function keepCausing([name, { every, cause }]) {
    const random = randomOf(seed, name);
    for (let due = calls.length + random.below(100);;) {
      // The clients may all be waiting, and a fault that is owed need not wait for them.
      await within(caused.get(name) ? Infinity : 2000, () => calls.length >= due || !goesOn());
      if (!goesOn()) return;
      const hasHappened = await cause({ ...stage, random });
      if (hasHappened) caused.set(name, caused.get(name) + 1);
      due = calls.length + 1 + random.below(hasHappened ? 2 * every : 20);
    }
  }

  async function keepSampling() {
    for (; goesOn(); await sleep(SAMPLE_MS)) samples.push(server.sample());
  }

  const clients = [...Map.groupBy(stores, ({ tenant }) => tenant).values()].flatMap((own, at) => {
    const plain = Array.from({ length: CLIENTS_EACH }, (_, index) => beClient(own, `${index}`));
    return at < DERIVING_TENANTS ? [...plain, beClient(own, "deriver", true)] : plain;
  });
  await Promise.all([...clients, ...faults.map(keepCausing), keepSampling()]);
  if (!server.isAlive()) throw new Error(`The server died.\n${server.log.slice(-30).join("\n")}`);
  return { tally: tallyNow(), samples };
}

/** The successes of each kind of call, and of the writes to each kind of store. */
function tallyOf(calls: Call[], stores: Store[]): Record<string, number> {
  const names = [...CALL_NAMES, ...stores.map(({ name }) => `write to ${name}`)];
  const tally = Object.fromEntries(names.map((name) => [name, 0]));
  for (const { name, store, write } of calls.filter(hasSucceeded)) {
    if (name in tally) tally[name]++;
    if (write) tally[`write to ${basename(store)}`]++;
  }
  return tally;
}

/** With no call under way the stores fall asleep, and then the server should hold nothing. */
async function leftAtRest({ site, server }: Stage) {
  let held: string[] = [];
  await within(REST_MS, async () => {
    const open = server.openFilesIn(site.folder.root).filter((path) => !/catalog/.test(path));
    held = [...open.map((path) => `open: ${path}`), ...site.litter(), ...await site.connections()];
    return held.length === 0;
  });
  return held;
}

/** Sends SIGTERM when the first of many writes has been answered. */
async function drain({ server, stores }: Stage, { seed }: Options) {
  const random = randomOf(seed, "drain");
  const writing = stores.map((store) => store.put("last put", gridSlot(random)));
  await Promise.race(writing);
  const signalled = performance.now();
  const exitCode = await server.terminate();
  const writes = await Promise.all(writing);
  // A write that the server took must get a true answer. One that got none must not be stored.
  for (const call of writes) {
    if (call.reason === "NO_ANSWER" || call.reason === "OUTCOME_UNKNOWN") call.reason = "CANCELLED";
  }
  return {
    exitCode,
    drained: writes.filter(hasSucceeded).filter(({ end }) => end > signalled).length,
  };
}
