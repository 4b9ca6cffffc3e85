import { closeSync, openSync } from "node:fs";

const held = new Set<Descriptor>();
/** The calls of a dying thread run on for a moment, and must open nothing more. */
let isDying = false;

/** A file that stays open across turns of the event loop. */
export class Descriptor {
  #number?: number;

  constructor(path: string, flags: string, mode?: number) {
    if (isDying) failAsClosed();
    this.#number = openSync(path, flags, mode);
    held.add(this);
  }

  /** It fails once the file is closed, since another thread may have been given the same number. */
  get number(): number {
    return this.#number ?? failAsClosed();
  }

  close(): void {
    const number = this.#number;
    this.#number = undefined;
    held.delete(this);
    if (number !== undefined) closeSync(number);
  }
}

/** For a thread that is about to die: Bun leaves a dead worker's descriptors open. */
export function closeEveryFile(): void {
  isDying = true;
  for (const descriptor of held) descriptor.close();
}

function failAsClosed(): never {
  throw Object.assign(new Error("The file is closed."), { code: "EBADF" });
}
