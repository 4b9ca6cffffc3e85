/** Tells the versions of a file apart by its status alone, so that no descriptor is opened. */
import { createHash } from "node:crypto";
import { basename } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fail } from "../errors.ts";
import { failAsMissing, onFile } from "../io/file-errors.ts";
import type { Storage } from "../storage/storage.ts";
import { statusOf } from "../table/disk.ts";
import { fullStamp } from "../table/stamps.ts";

/** How coarse a kernel's file times may be. */
const CLOCK_TICK_MS = 11;
const MAX_NAME_BYTES = 255;

/** The tags of which a file must have one, and those that it must not have. "*" is any. */
export type Conditions = { ifMatch?: string[]; ifNoneMatch?: string[]; ifUnmodifiedSince?: number };

export type FileFacts = {
  size: number;
  tag: string;
  modifiedMs?: number;
  isDatabase: boolean;
  /** Above 0, the file is whole only with its journals, and so has to be copied. */
  journalBytes: number;
};

export async function requireFile(storage: Storage): Promise<void> {
  const [{ name }, kind] = [storage, await storage.kind()];
  if (kind === "missing") failAsMissing(name);
  if (kind === "file") return;
  fail("INCOMPATIBLE_RESOURCE", `${name} is a ${kind}, not a file. List it with components.`);
}

export function tagFrom(stamp: string): string {
  return createHash("sha256").update(stamp).digest("hex").slice(0, 24);
}

/** The paths of the journals that SQLite may keep beside a file. */
export function journalsOf(path: string, suffixes: readonly string[]): string[] {
  const fits = (journal: string): boolean =>
    new TextEncoder().encode(basename(journal)).length <= MAX_NAME_BYTES;
  return suffixes.map((suffix) => path + suffix).filter(fits);
}

/** Nothing for a missing file. A database's log is part of its content. */
export function tagOf(path: string): string | undefined {
  return onFile(basename(path), () => {
    const status = statusOf(path);
    if (!status) return undefined;
    const [log] = journalsOf(path, ["-wal"]).map(statusOf);
    return tagFrom(`${fullStamp(status)} ${log?.size ? `${log.size}:${log.mtimeMs}` : ""}`);
  });
}

/** SQLite writes in place and may keep the size, so its next write must fall in a later tick. */
export async function outlastTick(path: string): Promise<void> {
  const age = Date.now() - (onFile(basename(path), () => statusOf(path))?.mtimeMs ?? 0);
  if (Math.abs(age) < CLOCK_TICK_MS) await sleep(CLOCK_TICK_MS - age);
}

export function isAmong(tag: string | undefined, tags: string[]): boolean {
  return tag !== undefined && (tags.includes("*") || tags.includes(tag));
}

export function requireConditions(
  name: string,
  { tag, modifiedMs = -Infinity }: { tag?: string; modifiedMs?: number },
  { ifMatch, ifNoneMatch, ifUnmodifiedSince = Infinity }: Conditions,
): void {
  if (ifMatch ? !isAmong(tag, ifMatch) : modifiedMs >= ifUnmodifiedSince) {
    const state = tag === undefined ? "does not exist" : "has changed";
    fail("VERSION_CONFLICT", `${name} ${state}, so your condition does not hold. Read it again.`);
  }
  if (ifNoneMatch && isAmong(tag, ifNoneMatch)) {
    fail("VERSION_CONFLICT", `${name} exists already, so If-None-Match does not hold.`);
  }
}

export function failAsChanged(name: string): never {
  const problem = `Another program changed ${name} while it was read`;
  return fail("VERSION_CONFLICT", `${problem}. Download it again.`);
}
