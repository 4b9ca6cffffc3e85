/** What it takes to replace or hand out an SQLite file, part of which may be in its journals. */
import { unlinkSync } from "node:fs";
import { basename, dirname } from "node:path";
import { backup, type DatabaseSync } from "node:sqlite";
import type { CallContext } from "../call-context.ts";
import { reasonOf } from "../errors.ts";
import { onFile } from "../io/file-errors.ts";
import { connectToRead, connectToWrite } from "../sql/connect.ts";
import { explained, isBusy } from "../sql/errors.ts";
import { JOURNAL_SUFFIXES } from "../sql/options.ts";
import { statusOf, syncFolder } from "../table/disk.ts";
import { siteOf } from "../table/site.ts";
import { waitFor } from "../table/workshop.ts";
import { journalsOf } from "./file-tag.ts";

const ALL_PAGES = 2 ** 31 - 1;

/** How many bytes lie in the journals, without which the file may not be whole. */
export function journalBytesOf(path: string): number {
  const journals = onFile(basename(path), () => {
    return journalsOf(path, ["-wal", "-journal"]).map(statusOf);
  });
  return journals.reduce((sum, status) => sum + (status?.size ?? 0), 0);
}

/**
 * SQLite would play the journals of the old file into the new one. They are first played into the
 * old, which so stays whole if the new one never comes.
 */
export async function dropJournals(path: string, call: CallContext): Promise<void> {
  const name = basename(path);
  const present = (): string[] => {
    return onFile(name, () => {
      return journalsOf(path, JOURNAL_SUFFIXES).filter((journal) => statusOf(journal)?.isFile());
    });
  };
  if (present().length === 0) return;
  if (onFile(name, () => statusOf(path))) {
    await waitFor(siteOf(path), { call }, () => emptyJournals(path) || undefined);
  }
  for (const journal of present()) onFile(name, () => unlinkSync(journal));
  onFile(name, () => syncFolder(dirname(path)));
}

/** False while another program is in a transaction. */
function emptyJournals(path: string): boolean {
  const name = basename(path);
  let handle: DatabaseSync | undefined;
  try {
    handle = connectToWrite(path, name).handle;
    for (const statement of ["BEGIN EXCLUSIVE", "COMMIT"]) handle.prepare(statement).get();
    return !handle.prepare("PRAGMA wal_checkpoint(TRUNCATE)").get()?.busy;
  } catch (error) {
    if (isBusy(error)) return false;
    const failure = explained(error, name);
    // A damaged file has nothing to lose, and an upload is how it is mended.
    if (["CORRUPT_DATA", "UNSUPPORTED_STORAGE"].includes(reasonOf(failure) ?? "")) return true;
    throw failure;
  } finally {
    handle?.close();
  }
}

/** Copies one committed state, page by page, into a file that needs no journal. */
export async function copyDatabase(
  { path, usesWal }: { path: string; usesWal: boolean },
  copy: string,
  call: CallContext,
): Promise<void> {
  let handle: DatabaseSync | undefined;
  try {
    const source = handle = connectToRead(path, usesWal).handle;
    source.prepare("BEGIN").get();
    await waitFor(siteOf(path), { call }, () => beginReading(source, path) || undefined);
    await backup(source, copy, { rate: ALL_PAGES });
  } catch (error) {
    throw explained(error, basename(path));
  } finally {
    handle?.close();
  }
}

function beginReading(handle: DatabaseSync, path: string): boolean {
  try {
    handle.prepare("PRAGMA schema_version").get();
    return true;
  } catch (error) {
    if (isBusy(error)) return false;
    throw explained(error, basename(path));
  }
}
