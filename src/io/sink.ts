import { fsyncSync, writeSync } from "node:fs";
import { Descriptor } from "./descriptor.ts";
import { attempt, onFile } from "./file-errors.ts";

/** Where bytes can be written at any position. A gap reads as zeros. */
export interface ByteSink {
  /** Writes the start of `bytes` and gives the count. It may fall short. */
  write(bytes: Uint8Array, position: number): Promise<number>;
  /** Makes what was written durable. */
  close(): Promise<void>;
}

export class MemorySink implements ByteSink {
  #room = new Uint8Array(0);
  #length = 0;

  get bytes(): Uint8Array {
    return this.#room.subarray(0, this.#length);
  }

  write(bytes: Uint8Array, position: number): Promise<number> {
    const end = position + bytes.length;
    if (end > this.#room.length) {
      const larger = new Uint8Array(end * 2);
      larger.set(this.#room);
      this.#room = larger;
    }
    this.#room.set(bytes, position);
    this.#length = Math.max(this.#length, end);
    return Promise.resolve(bytes.length);
  }

  close(): Promise<void> {
    return Promise.resolve();
  }
}

/** A new file. It fails where one exists, so that nothing is overwritten. */
export class FileSink implements ByteSink {
  readonly #name: string;
  #descriptor?: Descriptor;

  constructor(path: string, name: string) {
    this.#name = name;
    this.#descriptor = onFile(name, () => new Descriptor(path, "wx"));
  }

  write(bytes: Uint8Array, position: number): Promise<number> {
    const descriptor = this.#descriptor;
    if (descriptor === undefined) return Promise.reject(new Error(`${this.#name} is closed.`));
    return attempt(
      this.#name,
      () => writeSync(descriptor.number, bytes, 0, bytes.length, position),
    );
  }

  async close(): Promise<void> {
    const descriptor = this.#descriptor;
    if (descriptor === undefined) return;
    this.#descriptor = undefined;
    try {
      await attempt(this.#name, () => fsyncSync(descriptor.number));
    } finally {
      descriptor.close();
    }
  }
}
