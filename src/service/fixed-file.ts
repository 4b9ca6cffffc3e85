import type { Stats } from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import { failOnFile } from "../io/file-errors.ts";
import { failAsChanged, tagOf } from "../owner/file-tag.ts";
import { contentStamp } from "../table/stamps.ts";

/** A file that we may replace but never write in place, read without blocking the thread. */
export class FixedFile {
  readonly size: number;
  readonly #file: FileHandle;
  readonly #name: string;
  readonly #stamp: string;

  private constructor(file: FileHandle, name: string, status: Stats) {
    this.size = status.size;
    this.#file = file;
    this.#name = name;
    this.#stamp = contentStamp(status);
  }

  /** With a `tag`, it must still be that version. */
  static async open(path: string, name: string, tag?: string): Promise<FixedFile> {
    const file = await open(path, "r").catch((error) => failOnFile(name, error));
    try {
      const status = await file.stat().catch((error) => failOnFile(name, error));
      if (tag !== undefined && tagOf(path) !== tag) failAsChanged(name);
      return new FixedFile(file, name, status);
    } catch (error) {
      await file.close();
      throw error;
    }
  }

  async read(position: number, length: number): Promise<Uint8Array<ArrayBuffer>> {
    const bytes = new Uint8Array(length);
    const explain = (error: unknown): never => failOnFile(this.#name, error);
    for (let done = 0; done < length;) {
      const reading = this.#file.read(bytes, done, length - done, position + done);
      const { bytesRead } = await reading.catch(explain);
      if (bytesRead === 0) failAsChanged(this.#name);
      done += bytesRead;
    }
    const status = await this.#file.stat().catch(explain);
    return contentStamp(status) === this.#stamp ? bytes : failAsChanged(this.#name);
  }

  close(): Promise<void> {
    return this.#file.close();
  }
}
