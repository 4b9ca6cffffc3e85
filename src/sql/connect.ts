/**
 * Opens SQLite files. Nothing here opens one by other means: closing any descriptor of a file drops
 * every POSIX lock that the process holds on it.
 */
import { accessSync, constants, existsSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { fail } from "../errors.ts";
import { hasEveryPermission } from "../runtime.ts";
import { realPath } from "../storage/paths.ts";
import { tryTo } from "../table/disk.ts";
import { checkJournals, openCopy, openSqlite, openUri, OPTIONS } from "./open.ts";

export type Connection = {
  handle: DatabaseSync;
  /** With links followed, as SQLite does to place its journals. Unset for bytes in memory. */
  path?: string;
  /** True when SQLite takes no locks, and so will not notice another program's write. */
  isUnlocked: boolean;
};

const MAX_COPIED_BYTES = 256 * 1024 * 1024;

export function connectToWrite(location: string, name: string): Connection {
  const path = realPath(location);
  try {
    accessSync(path, constants.W_OK);
    accessSync(dirname(path), constants.W_OK);
  } catch (error) {
    const remedy = "Writing needs permission for the file, and for its folder to hold a journal";
    fail("READ_ONLY", `${name} cannot be written. ${remedy}.`, error);
  }
  checkJournals(path);
  return { handle: openSqlite(path, "rw"), path, isUnlocked: false };
}

/** Left to itself, even a reader of a file in WAL mode would make -wal and -shm files. */
export function connectToRead(location: string, usesWal: boolean): Connection {
  const path = realPath(location);
  checkJournals(path);
  const logBytes = statSync(`${path}-wal`, { throwIfNoEntry: false })?.size;
  const isShared = logBytes !== undefined && existsSync(`${path}-shm`);
  if (!usesWal || isShared) return { handle: openSqlite(path, "ro"), path, isUnlocked: false };
  if (!hasEveryPermission()) return connectWithoutUri(path);
  if (!logBytes) return { handle: openUri(path, "mode=ro&immutable=1"), path, isUnlocked: true };

  // "Use of WAL Without Shared-Memory": in exclusive mode the log's index is kept on the heap.
  const handle = openUri(path, "mode=ro&vfs=unix-none");
  handle.exec("PRAGMA locking_mode = EXCLUSIVE");
  return { handle, path, isUnlocked: true };
}

/** Only a URI keeps SQLite from making those files. They are put up with to spare a large copy. */
function connectWithoutUri(path: string): Connection {
  const hasRoomBeside = tryTo(() => accessSync(dirname(path), constants.W_OK));
  const isCopied = statSync(path).size <= MAX_COPIED_BYTES || !hasRoomBeside;
  return { handle: isCopied ? openCopy(path) : openSqlite(path, "ro"), path, isUnlocked: isCopied };
}

/** A connection that may write undoes, at its first read, what a crash left in the journal. */
export function rollBackJournal(path: string): void {
  if (!statSync(`${path}-journal`, { throwIfNoEntry: false })?.size) return;
  let handle: DatabaseSync | undefined;
  try {
    checkJournals(path);
    handle = openSqlite(path, "rw");
    handle.prepare("PRAGMA schema_version").get();
  } catch {
    // The file is locked, read-only or damaged. The connection that follows reports which.
  } finally {
    handle?.close();
  }
}

/** For a new file that nobody else knows of, and that is synced or removed when it is done. */
export function connectToDraft(path: string): DatabaseSync {
  const handle = openSqlite(path, "rw");
  handle.exec("PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF");
  return handle;
}

export function connectToBytes(bytes: Uint8Array): Connection {
  const handle = new DatabaseSync(":memory:", OPTIONS);
  // A database in memory cannot be in WAL mode, which these two bytes of the header declare.
  handle.deserialize(Uint8Array.from(bytes).fill(1, 18, 20));
  return { handle, isUnlocked: false };
}
