import type { Favour, FromWorker, Reply } from "../actors/protocol.ts";
import { failWith } from "../src/errors.ts";

type Post = (message: FromWorker, transfer: ArrayBuffer[]) => void;

/** Asks the main thread to have something done elsewhere: by the decode pool, or by another actor. */
export class Relay {
  readonly #post: Post;
  readonly #waiting = new Map<number, (reply: Reply) => void>();
  #nextTicket = 0;

  constructor(post: Post) {
    this.#post = post;
  }

  async ask<Result>(favour: Favour, transfer: ArrayBuffer[] = []): Promise<Result> {
    const ticket = this.#nextTicket++;
    const reply = await new Promise<Reply>((resolve) => {
      this.#waiting.set(ticket, resolve);
      this.#post({ type: "favour", ticket, favour }, transfer);
    });
    if ("failure" in reply) failWith(reply.failure);
    // The favour's kind gives its result's type, but a message has no type.
    return reply.result as Result;
  }

  settle(ticket: number, reply: Reply): void {
    this.#waiting.get(ticket)?.(reply);
    this.#waiting.delete(ticket);
  }
}
