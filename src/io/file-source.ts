import { fstatSync, readSync, statSync } from "node:fs";
import { fail } from "../errors.ts";
import { Descriptor } from "./descriptor.ts";
import { attempt, onFile } from "./file-errors.ts";
import type { ByteSource } from "./source.ts";

/** Neither runtime reads more than 2 GiB in one call. */
const MAX_READ_BYTES = 1 << 30;

type OpenFile = { descriptor: Descriptor; identity: string; users: number };

/**
 * The sources of a thread share one descriptor for each file. Closing any descriptor of a file
 * drops all the POSIX locks that the process holds on it, so a probe with a descriptor of its own
 * would unlock a database that SQLite has open.
 */
const openFiles = new Map<string, OpenFile>();

/** Reads are synchronous: a store has its thread to itself, and they are several times as fast. */
export function fileSource(path: string, name: string): ByteSource {
  let file: OpenFile | undefined = onFile(name, () => share(path, name));

  function descriptor(): number {
    return file?.descriptor.number ?? fail("STORE_CLOSED", `${name} is closed. Open it again.`);
  }

  function readNow(into: Uint8Array, position: number): number {
    return readSync(descriptor(), into, 0, Math.min(into.length, MAX_READ_BYTES), position);
  }

  return {
    name,
    size: () => attempt(name, () => fstatSync(descriptor()).size),
    read: (into, position) => attempt(name, () => readNow(into, position)),
    readNow: (into, position) => onFile(name, () => readNow(into, position)),
    close(): Promise<void> {
      const closing = file;
      file = undefined;
      return attempt(name, () => closing && unshare(closing));
    },
  };
}

function share(path: string, name: string): OpenFile {
  const status = statSync(path, { bigint: true });
  if (!status.isFile()) fail("UNSUPPORTED_STORAGE", `${name} is not a regular file.`);
  const identity = `${status.dev}:${status.ino}`;
  const file = openFiles.get(identity) ??
    { descriptor: new Descriptor(path, "r"), identity, users: 0 };
  file.users++;
  openFiles.set(identity, file);
  return file;
}

function unshare(file: OpenFile): void {
  file.users--;
  if (file.users === 0 && openFiles.delete(file.identity)) file.descriptor.close();
}
