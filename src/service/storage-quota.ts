/** Holds a tenant to `storageBytes`. docs/transfer.md says how closely. */
import { existsSync } from "node:fs";
import { basename, dirname, extname, join } from "node:path";
import type { CallName } from "../calls/table.ts";
import { fail } from "../errors.ts";
import type { StoreOrder } from "../owner/orders.ts";
import { isLocal } from "../storage/place.ts";
import { type Arrival, Ledger } from "./ledger.ts";
import type { Scope } from "./scope.ts";

const FREEING_CALLS: readonly CallName[] = ["removeIf", "removeComponent", "vacuum"];

/** About an empty GeoPackage. */
const MIN_GROWTH = 64 * 1024;

type Account = { ledger: Ledger; quota: number };

/** Room for an upload, until it is disposed of. */
export type Claim = Disposable & { growTo(bytes: number): Promise<void> };

export async function claimForUpload(
  scope: Scope,
  { path, staged }: Omit<Arrival, "bytes">,
): Promise<Claim> {
  const account = accountOf(scope);
  if (!account) return { growTo: () => Promise.resolve(), [Symbol.dispose](): void {} };
  const { ledger, quota } = account;
  await ledger.catchUp({ insists: false });
  ledger.note([path]);
  const arrival = { path, staged, bytes: 0 };
  ledger.arrivals.add(arrival);

  /** It holds no more than before unless it fits, so that a refused upload takes no other with it. */
  function tryToHold(bytes: number, limit: number): boolean {
    const before = arrival.bytes;
    arrival.bytes = bytes;
    const fits = ledger.growthOf(path) === 0 || ledger.used <= limit;
    if (!fits) arrival.bytes = before;
    return fits;
  }

  return {
    async growTo(bytes): Promise<void> {
      if (tryToHold(bytes, quota - ledger.promisedBytes)) return;
      await Promise.all([...ledger.promised].map(({ ended }) => ended));
      await ledger.catchUp({ insists: true });
      if (tryToHold(bytes, quota)) return;
      arrival.bytes = 0;
      refuse(account, `${basename(path)} needs ${bytes} bytes or more`);
    },
    [Symbol.dispose]: () => void ledger.arrivals.delete(arrival),
  };
}

/** Runs a write if there is room left, and notes what became of the store's files. */
export async function withinQuota<T>(
  scope: Scope,
  order: StoreOrder,
  write: () => Promise<T>,
): Promise<T> {
  const account = isLocal(order.place) ? accountOf(scope) : undefined;
  if (!account) return await write();
  const { ledger } = account;
  const { promise: ended, resolve: end } = Promise.withResolvers<void>();
  const promised = { bytes: 0, ended };
  try {
    if (mayGrow(order)) {
      await ledger.catchUp({ insists: ledger.used >= account.quota });
      // Those under way may use up the room, and only their end tells.
      while (ledger.promised.size > 0 && ledger.used + ledger.promisedBytes >= account.quota) {
        await Promise.race([...ledger.promised].map((each) => each.ended));
      }
      requireUnder(account, basename(order.place.path));
      promised.bytes = guessGrowth(order, ledger);
      ledger.promised.add(promised);
    }
    return await write();
  } finally {
    ledger.note(filesOf(scope, order));
    ledger.promised.delete(promised);
    end();
  }
}

/** For a write that has much to gather before its order is sent. */
export async function requireRoom(scope: Scope, name: string): Promise<void> {
  const account = accountOf(scope);
  if (!account) return;
  await account.ledger.catchUp({ insists: account.ledger.used >= account.quota });
  requireUnder(account, name);
}

function accountOf({ ledgers, session: { root, quotas } }: Scope): Account | undefined {
  const quota = quotas?.storageBytes;
  if (root === undefined || quota === undefined) return undefined;
  const ledger = ledgers.get(root) ?? new Ledger(root);
  ledgers.set(root, ledger);
  return { ledger, quota };
}

function requireUnder(account: Account, name: string): void {
  if (account.ledger.used >= account.quota) refuse(account, `${name} was not written`);
}

function refuse({ ledger, quota }: Account, problem: string): never {
  const numbers = `${ledger.used} of your ${quota} bytes of storage are in use`;
  return fail("LIMIT_EXCEEDED", `${problem}, and ${numbers}. Remove something first.`);
}

/** An upload has claimed its room already. */
function mayGrow(order: StoreOrder): boolean {
  if (order.kind === "call") return !FREEING_CALLS.includes(order.request.name);
  if (order.kind === "create") return !existsSync(order.place.path);
  return order.kind !== "remove" && order.kind !== "upload";
}

/** The bytes that a write brings with it, and for one that may change every record, the file's. */
function guessGrowth(order: StoreOrder, ledger: Ledger): number {
  if (order.kind === "write" || order.kind === "newGrid") return bytesOf(order.supply);
  if (order.kind === "pixels") return bytesOf(Object.values(order.input)[0]);
  if (order.kind !== "call") return bytesOf({});
  const { name, input, largeInput } = order.request;
  if (name === "addComponent") return bytesOf(Object(input).supply);
  return bytesOf(largeInput ?? input) + (name === "add" ? 0 : ledger.sizeOf(order.place.path));
}

/** Of an input as it came, or of what a supply has in its spool. */
function bytesOf(input: unknown): number {
  if (input instanceof Uint8Array) return MIN_GROWTH + input.length;
  const spooled: unknown = Object(input).file?.lengths;
  if (!Array.isArray(spooled)) return MIN_GROWTH + JSON.stringify(input ?? null).length;
  return spooled.reduce((sum, length) => sum + (Number(length) || 0), MIN_GROWTH);
}

/** A sidecar in another spelling than these two is left to the next walk. */
function filesOf({ registry }: Scope, order: StoreOrder): string[] {
  const { path } = order.place;
  const names = registry.list().flatMap((each) => each.sidecarNames?.(basename(path)) ?? []);
  const spellings = [...new Set(names)].flatMap((name) => {
    return [name, basename(name, extname(name)) + extname(name).toUpperCase()];
  });
  const sidecars = spellings.map((name) => join(dirname(path), name));
  return [path, ...sidecars, ...order.kind === "upload" ? [order.file.path] : []];
}
