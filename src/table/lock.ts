/**
 * Excludes the writers of other threads and processes. Each contender makes a token, an empty
 * SQLite file under a name that is never used again, and locks it; it wins if it then finds no
 * other locked token. The system unlocks the token of a dead process, and SQLite that of a dead
 * thread. One lock file under a fixed name could never be removed without a race.
 */
import { randomUUID } from "node:crypto";
import { closeSync, openSync, readdirSync, unlinkSync } from "node:fs";
import { join } from "node:path";
import type { DatabaseSync } from "node:sqlite";
import { codeOf } from "../io/file-errors.ts";
import { isBusy } from "../sql/errors.ts";
import { openSqlite } from "../sql/open.ts";
import { statusOf, tryTo } from "./disk.ts";

const TOKEN_PREFIX = "lock-";

export function isToken(name: string): boolean {
  return name.startsWith(TOKEN_PREFIX);
}

/** Gives the way to unlock, or nothing if another contender is in the folder or has removed it. */
export function tryLock(folder: string): (() => void) | undefined {
  const own = TOKEN_PREFIX + randomUUID();
  const path = join(folder, own);
  let database: DatabaseSync | undefined;
  let hasWon = false;

  function unlock(): void {
    tryTo(() => unlinkSync(path));
    tryTo(() => database?.close());
  }

  try {
    closeSync(openSync(path, "wx"));
    database = hold(path, "rw", ["PRAGMA journal_mode = MEMORY", "BEGIN EXCLUSIVE"]);
    if (!database) return undefined;
    const tokens = readdirSync(folder).filter(isToken);
    // Until it was locked, another contender may have taken the token for a dead one.
    hasWon = tokens.includes(own) &&
      tokens.every((name) => name === own || isDead(join(folder, name), { removes: true }));
    return hasWon ? unlock : undefined;
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    throw error;
  } finally {
    if (!hasWon) unlock();
  }
}

/** Whether a live writer is in the folder. It changes nothing there. */
export function isLocked(folder: string): boolean {
  try {
    const tokens = readdirSync(folder).filter(isToken);
    return tokens.some((name) => !isDead(join(folder, name), { removes: false }));
  } catch (error) {
    if (codeOf(error) === "ENOENT") return false;
    throw error;
  }
}

function isDead(token: string, { removes }: { removes: boolean }): boolean {
  // SQLite would follow a link.
  if (statusOf(token)?.isFile() === false) return true;
  const database = hold(token, "ro", ["BEGIN", "PRAGMA schema_version"]);
  if (!database) return statusOf(token) === undefined;
  if (removes) tryTo(() => unlinkSync(token));
  database.close();
  return true;
}

/** Nothing if the token is locked or gone. */
function hold(token: string, mode: "ro" | "rw", statements: string[]): DatabaseSync | undefined {
  let database: DatabaseSync | undefined;
  try {
    database = openSqlite(token, mode);
    // On Deno only a prepared statement gives SQLite's result code.
    for (const statement of statements) database.prepare(statement).get();
    return database;
  } catch (error) {
    database?.close();
    if (isBusy(error) || statusOf(token) === undefined) return undefined;
    throw error;
  }
}
