/** Keeps large inputs off the main thread. tRPC gets a token in the place of each. */
import { Buffer } from "node:buffer";
import { DATA_CALLS } from "../src/calls/table.ts";
import type { Encoding } from "../src/wire/encode.ts";
import { membersOf, shortTextOf } from "../src/wire/members.ts";

/** The input of a call, unparsed, in memory that its store's worker shares. */
type LargeInput = { resource: string; bytes: Uint8Array; encoding: Encoding };

/** Those of one request. */
export class LargeInputs {
  readonly #byToken = new Map<unknown, LargeInput>();

  /** Gives its token, as JSON. */
  add(input: LargeInput): Uint8Array<ArrayBuffer> {
    const token = crypto.randomUUID();
    this.#byToken.set(token, input);
    return Buffer.from(`"${token}"`);
  }

  /** The input that a procedure was given the token of, if it was given one. */
  find(given: unknown): LargeInput | undefined {
    return this.#byToken.get(given);
  }

  /** What is left to parse here of one call's input. */
  takeFrom(json: Uint8Array, call?: string): Uint8Array {
    if (call !== "write" && !Object.hasOwn(DATA_CALLS, call ?? "")) return json;
    const resource = shortTextOf(membersOf(json)?.get("resource"));
    return resource === undefined ? json : this.add({ resource, bytes: json, encoding: "json" });
  }

  /** The same for a batch, which holds each call's input under its number. */
  takeFromBatch(json: Uint8Array, calls: string[]): Uint8Array {
    const inputs = membersOf(json);
    if (!inputs) return json;
    const parts = [...inputs].flatMap(([number, input], at) => [
      Buffer.from(`${at === 0 ? "{" : ","}${JSON.stringify(number)}:`),
      this.takeFrom(input, calls[Number(number)]),
    ]);
    return Buffer.concat([...parts, Buffer.from("}")]);
  }
}
