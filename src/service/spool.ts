import { type FileHandle, mkdir, open, rm } from "node:fs/promises";
import { join } from "node:path";
import { fail } from "../errors.ts";
import { failOnFile } from "../io/file-errors.ts";
import type { Encoded, Encoding } from "../wire/encode.ts";
import type { Scope } from "./scope.ts";

const NAME = "the server's spool";

/** Answers that wait on disk, to be taken in the order that they came. */
export class Spool implements AsyncDisposable {
  readonly path: string;
  readonly #scope: Scope;
  readonly #isShared: boolean;
  readonly #records: { encoding: Encoding; position: number; length: number }[] = [];
  #file?: Promise<FileHandle>;
  #size = 0;
  #taken = 0;

  /** Unless it `isShared` with a worker, its file has no name, and so goes with the process. */
  constructor(scope: Scope, { isShared }: { isShared: boolean }) {
    this.#isShared = isShared;
    this.path = join(scope.spoolFolder, `geosilo-${crypto.randomUUID()}.spool`);
    this.#scope = scope;
  }

  get lengths(): number[] {
    return this.#records.map(({ length }) => length);
  }

  get isDrained(): boolean {
    return this.#taken === this.#records.length;
  }

  async put({ encoding, bytes }: Encoded): Promise<void> {
    const position = this.#size;
    this.#grow(bytes.length);
    await this.#move(bytes, (file, part, done) => {
      return file.write(part, 0, part.length, position + done).then((result) =>
        result.bytesWritten
      );
    });
    this.#records.push({ encoding, position, length: bytes.length });
  }

  /** In the place of answers: the path of an empty file, for an owner to put this much in. */
  async lend(bytes: number): Promise<string> {
    this.#grow(bytes);
    await (this.#file ??= this.#create({ isShared: true })).catch((error) =>
      failOnFile(NAME, error)
    );
    return this.path;
  }

  async take(): Promise<Encoded> {
    const { encoding, position, length } = this.#records[this.#taken++];
    const bytes = new Uint8Array(length);
    await this.#move(bytes, (file, part, done) => {
      return file.read(part, 0, part.length, position + done).then((result) => result.bytesRead);
    });
    return { encoding, bytes };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#grow(-this.#size);
    const file = await this.#file?.catch(() => undefined);
    if (!file) return;
    await rm(this.path, { force: true });
    await file.close();
  }

  /** The limit is on all the spools of a tenant together. */
  #grow(bytes: number): void {
    const { spooled, session: { tenant }, limits: { spoolBytes } } = this.#scope;
    const total = (spooled.get(tenant) ?? 0) + bytes;
    if (bytes > 0 && total > spoolBytes) {
      const limit = `At most ${spoolBytes} bytes of data can wait on disk`;
      fail("LIMIT_EXCEEDED", `${limit}, for all your streams and copies together.`);
    }
    spooled.set(tenant, total);
    this.#size += bytes;
  }

  async #move(
    bytes: Uint8Array,
    some: (file: FileHandle, part: Uint8Array, done: number) => Promise<number>,
  ): Promise<void> {
    try {
      const file = await (this.#file ??= this.#create({ isShared: this.#isShared }));
      for (let done = 0; done < bytes.length;) {
        const count = await some(file, bytes.subarray(done), done);
        if (count === 0) throw new Error("It was cut short.");
        done += count;
      }
    } catch (error) {
      failOnFile(NAME, error);
    }
  }

  async #create({ isShared }: { isShared: boolean }): Promise<FileHandle> {
    await mkdir(this.#scope.spoolFolder, { recursive: true });
    const file = await open(this.path, "wx+", 0o600);
    if (!isShared) await rm(this.path);
    return file;
  }
}
