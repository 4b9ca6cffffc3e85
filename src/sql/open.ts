/** The ways of opening an SQLite file, also in a worker whose permissions are narrowed. */
import { Buffer } from "node:buffer";
import { constants, copyFileSync, existsSync, mkdtempSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { DatabaseSync, type DatabaseSyncOptions } from "node:sqlite";
import { pathToFileURL } from "node:url";
import { fail } from "../errors.ts";
import { onFile } from "../io/file-errors.ts";
import { hasEveryPermission } from "../runtime.ts";
import { readAt, statusOf, withFile } from "../table/disk.ts";
import { temporaryFolder } from "../thread.ts";

/** Older files have views and triggers with strings in double quotes. Waiting is done by us. */
export const OPTIONS = { enableDoubleQuotedStringLiterals: true, defensive: true, timeout: 0 };

/** A journal ends in these bytes when it names a super-journal. */
const JOURNAL_MAGIC = Buffer.from("d9d505f920a163d7", "hex");

/** Deno takes a URI only from a thread that has every permission. */
export function openSqlite(
  path: string,
  mode: "ro" | "rw",
  options: DatabaseSyncOptions = OPTIONS,
): DatabaseSync {
  if (hasEveryPermission()) return openUri(path, `mode=${mode}`, options);
  const handle = new DatabaseSync(path, { ...options, readOnly: mode === "ro" });
  // Given its `readOnly` option, Deno ignores `timeout`.
  handle.exec("PRAGMA busy_timeout = 0");
  return handle;
}

export function openUri(
  path: string,
  parameters: string,
  options: DatabaseSyncOptions = OPTIONS,
): DatabaseSync {
  return new DatabaseSync(`${pathToFileURL(path).href}?${parameters}`, options);
}

/** Opens a copy of a file in WAL mode, so that SQLite makes its -wal and -shm beside that. */
export function openCopy(path: string): DatabaseSync {
  const name = basename(path);
  const folder = onFile(name, () => mkdtempSync(join(temporaryFolder(), "sqlite-")));
  let handle: DatabaseSync | undefined;
  try {
    const copy = join(folder, "copy");
    for (const end of ["", "-wal"].filter((each) => existsSync(path + each))) {
      onFile(name, () => copyFileSync(path + end, copy + end, constants.COPYFILE_FICLONE));
    }
    handle = openSqlite(copy, "ro");
    // After one read SQLite has all three files open, and needs their names no more.
    handle.prepare("PRAGMA schema_version").get();
    return handle;
  } catch (error) {
    handle?.close();
    throw error;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/**
 * Refuses journals that lead to other files. Having played back one that names a super-journal,
 * SQLite deletes the file of that name, wherever it is.
 */
export function checkJournals(path: string): void {
  for (const end of ["-journal", "-wal", "-shm"]) {
    const name = basename(path + end);
    const status = onFile(name, () => statusOf(path + end));
    if (!status) continue;
    if (!status.isFile()) fail("FORBIDDEN", `${name} is a link or no regular file. Remove it.`);
    if (end === "-journal" && onFile(name, () => namesSuperJournal(path + end, status.size))) {
      const remedy = `If you trust it, open ${basename(path)} once with sqlite3; else remove it`;
      fail("FORBIDDEN", `${name} names another file, and so is not played back. ${remedy}.`);
    }
  }
}

function namesSuperJournal(journal: string, size: number): boolean {
  const end = new Uint8Array(JOURNAL_MAGIC.length);
  if (size <= end.length) return false;
  try {
    return JOURNAL_MAGIC.equals(withFile(journal, "r", (it) => readAt(it, end, size - end.length)));
  } catch (error) {
    // Another program's journal goes when that commits.
    if (statusOf(journal)) throw error;
    return false;
  }
}
