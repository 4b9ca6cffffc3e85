import type { Reading } from "./reading.ts";
import type { Settings } from "./settings.ts";

type Held = { reading: Reading; timer: ReturnType<typeof setTimeout> };

/** The cursors that wait for a stream's next batch. They take half of the pool at most. */
export class Streams {
  readonly #settings: Settings;
  readonly #onEnd: () => Promise<void>;
  readonly #held = new Map<string, Held>();

  constructor(settings: Settings, onEnd: () => Promise<void>) {
    this.#settings = settings;
    this.#onEnd = onEnd;
  }

  get count(): number {
    return this.#held.size;
  }

  /** False when there is no room for it. */
  hold(stream: string, reading: Reading): boolean {
    const { poolSize, cursorIdleMs } = this.#settings;
    if (!this.#held.has(stream) && this.count >= poolSize >> 1) return false;
    this.#held.set(stream, { reading, timer: setTimeout(() => this.end(stream), cursorIdleMs) });
    return true;
  }

  /** It keeps its place until the caller holds it again or ends it. */
  resume(stream: string): Reading | undefined {
    const held = this.#held.get(stream);
    clearTimeout(held?.timer);
    return held?.reading;
  }

  async end(stream: string): Promise<void> {
    const reading = this.resume(stream);
    this.#held.delete(stream);
    await reading?.session.end();
    await this.#onEnd();
  }

  /** A change to a table's schema would wait for the cursors on it. */
  async endAllOn(name: string): Promise<void> {
    for (const [stream, { reading }] of [...this.#held]) {
      if (reading.table.name === name) await this.end(stream);
    }
  }
}
