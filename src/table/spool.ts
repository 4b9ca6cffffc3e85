import {
  fchmodSync,
  fchownSync,
  fstatSync,
  fsyncSync,
  futimesSync,
  type Stats,
  unlinkSync,
} from "node:fs";
import { fail } from "../errors.ts";
import { Descriptor } from "../io/descriptor.ts";
import { attempt, onFile } from "../io/file-errors.ts";
import type { ByteSource } from "../io/source.ts";
import { checksumOf, CHUNK_BYTES, readAt, tryTo, writeAt } from "./disk.ts";
import type { NewFile } from "./format.ts";
import { timeAfter } from "./stamps.ts";
import type { Workshop } from "./workshop.ts";

const FIRST_BUFFER_BYTES = 1024;

/** A file being written in a workshop. While it is small it is only in memory. */
export class Spool implements ByteSource {
  readonly name: string;
  readonly path: string;
  readonly #mode: number;
  #descriptor?: Descriptor;
  #flushed = 0;
  #buffer = new Uint8Array(FIRST_BUFFER_BYTES);
  #buffered = 0;
  #isSealed = false;

  /** What replaces a file is private until it gets that file's mode. A new file goes by the umask. */
  constructor(workshop: Workshop, name: string, { isPrivate }: { isPrivate: boolean }) {
    this.name = name;
    this.path = workshop.newPath();
    this.#mode = isPrivate ? 0o600 : 0o666;
  }

  get length(): number {
    return this.#flushed + this.#buffered;
  }

  append(bytes: Uint8Array): void {
    if (this.#buffered + bytes.length > CHUNK_BYTES) this.#flush();
    if (bytes.length > CHUNK_BYTES) return this.#write(bytes);
    const needed = this.#buffered + bytes.length;
    if (needed > this.#buffer.length) {
      const larger = new Uint8Array(Math.min(CHUNK_BYTES, needed * 2));
      larger.set(this.#buffer);
      this.#buffer = larger;
    }
    this.#buffer.set(bytes, this.#buffered);
    this.#buffered = needed;
  }

  overwrite(position: number, bytes: Uint8Array): void {
    if (position < 0 || position + bytes.length > this.length) {
      fail("INTERNAL", `${this.name} has no bytes to overwrite at ${position}.`);
    }
    if (position >= this.#flushed) return this.#buffer.set(bytes, position - this.#flushed);
    this.#flush();
    onFile(this.name, () => writeAt(this.#open(), bytes, position));
  }

  size(): Promise<number> {
    return Promise.resolve(this.length);
  }

  read(into: Uint8Array, position: number): Promise<number> {
    return attempt(this.name, () => {
      if (position < this.#flushed) return readAt(this.#open(), into, position).length;
      const start = position - this.#flushed;
      const part = this.#buffer.subarray(start, Math.min(this.#buffered, start + into.length));
      into.set(part);
      return part.length;
    });
  }

  /** Puts it on disk, fit to take the place of the file that it replaces. @internal */
  seal(replaced?: Stats): { size: number; checksum: number } {
    this.#flush();
    this.#isSealed = true;
    const descriptor = this.#open();
    if (replaced) succeed(descriptor, replaced);
    fsyncSync(descriptor);
    return { size: this.length, checksum: checksumOf(descriptor, this.length) };
  }

  /** Gives back its room. A sealed one stays, since a journal may name it. */
  close(): Promise<void> {
    const descriptor = this.#descriptor;
    this.#descriptor = undefined;
    if (descriptor !== undefined) {
      tryTo(() => descriptor.close());
      if (!this.#isSealed) tryTo(() => unlinkSync(this.path));
    }
    return Promise.resolve();
  }

  #open(): number {
    this.#descriptor ??= new Descriptor(this.path, "wx+", this.#mode);
    return this.#descriptor.number;
  }

  #flush(): void {
    this.#write(this.#buffer.subarray(0, this.#buffered));
    this.#buffered = 0;
  }

  #write(bytes: Uint8Array): void {
    onFile(this.name, () => writeAt(this.#open(), bytes, this.#flushed));
    this.#flushed += bytes.length;
  }
}

/** Gives a file the mode and owner of the one that it replaces, and a later time. @internal */
export function succeed(descriptor: number, replaced: Stats): void {
  const { uid, gid, mode } = replaced;
  // Only root gives a file away, but its owner may choose among their groups.
  const hasOwner = tryTo(() => fchownSync(descriptor, uid, gid));
  if (!hasOwner) tryTo(() => fchownSync(descriptor, fstatSync(descriptor).uid, gid));
  if (fstatSync(descriptor).mode !== mode) fchmodSync(descriptor, mode & 0o7777);
  const time = timeAfter(replaced);
  futimesSync(descriptor, time, time);
}

export function newFileOf(spool: Spool): NewFile {
  return {
    get size(): number {
      return spool.length;
    },
    append: (bytes) => spool.append(bytes),
    overwrite: (position, bytes) => spool.overwrite(position, bytes),
  };
}
