/** An upload while it arrives: a dot file on the disk of its target, so that a rename can place it. */
import { readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { type FileHandle, mkdir, open, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import process from "node:process";
import { codeOf, failOnFile } from "../io/file-errors.ts";
import { tryTo } from "../table/disk.ts";

const NOTE_NAME = /^(\d+)-[\da-f-]{36}\.upload$/;
/** Longer than a client may stall and an owner may then take. */
const STALE_MS = 10 * 60_000;

/** The notes of this process's uploads. */
const live = new Set<string>();

/** A note in the scratch folder says where it is, so that it is found if the server is killed. */
export class StagedFile implements AsyncDisposable {
  readonly path: string;
  readonly #id = `${process.pid}-${crypto.randomUUID()}.upload`;
  readonly #name: string;
  readonly #folder: string;
  readonly #scratch: string;
  #file?: FileHandle;

  constructor(name: string, { folder, scratch }: { folder: string; scratch: string }) {
    this.#name = name;
    this.#folder = folder;
    this.#scratch = scratch;
    this.path = join(folder, `.${this.#id}`);
  }

  /** What replaces a file is private until it gets that file's mode. A new file goes by the umask. */
  create({ isPrivate }: { isPrivate: boolean }): Promise<void> {
    live.add(this.#id);
    return this.#attempt(async () => {
      await mkdir(this.#scratch, { recursive: true });
      tryTo(() => removeAbandonedUploads(this.#scratch));
      await writeFile(join(this.#scratch, this.#id), this.#folder);
      this.#file = await open(this.path, "wx", isPrivate ? 0o600 : 0o666);
    });
  }

  append(bytes: Uint8Array): Promise<void> {
    return this.#attempt(async () => {
      for (let done = 0; this.#file && done < bytes.length;) {
        done += (await this.#file.write(bytes, done, bytes.length - done)).bytesWritten;
      }
    });
  }

  /** Synced here, the file holds up its owner only for a moment. */
  finish(): Promise<void> {
    return this.#attempt(async () => await this.#file?.sync());
  }

  /** Should it fail, the note stays, and a later sweep tries again. */
  async [Symbol.asyncDispose](): Promise<void> {
    await this.#file?.close().catch(() => undefined);
    await rm(this.path, { force: true })
      .then(() => rm(join(this.#scratch, this.#id), { force: true }))
      .catch(() => undefined);
    live.delete(this.#id);
  }

  #attempt(work: () => Promise<void>): Promise<void> {
    return work().catch((error) => failOnFile(this.#name, error));
  }
}

/** Removes what a killed server left of its uploads, by the notes in a tenant's scratch folder. */
export function removeAbandonedUploads(folder: string): void {
  for (const id of readdirSync(folder)) {
    const pid = NOTE_NAME.exec(id)?.[1];
    if (pid === undefined || live.has(id)) continue;
    tryTo(() => {
      const note = join(folder, id);
      const staged = join(readFileSync(note, "utf8"), `.${id}`);
      const { mtimeMs } = statSync(staged, { throwIfNoEntry: false }) ?? statSync(note);
      if (isAnotherServer(Number(pid)) && Date.now() - mtimeMs < STALE_MS) return;
      for (const path of [staged, note]) rmSync(path, { force: true });
    });
  }
}

/** Servers may share a state folder. Signal 0 only asks whether the process exists. */
function isAnotherServer(pid: number): boolean {
  try {
    return pid !== process.pid && process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) !== "ESRCH";
  }
}
