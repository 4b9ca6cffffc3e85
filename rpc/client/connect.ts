import { createSilo, type Silo } from "../../src/handle/silo.ts";
import { type CallOptions, invoke, type Result, type Transport } from "../../src/handle/verbs.ts";
import { type Files, filesAt } from "./files.ts";
import { type ConnectOptions, send } from "./send.ts";
import { receiveBatches, receiveEvents } from "./streams.ts";

/** A client of a server, which can do more than the library. */
export interface Client extends Silo, Files {
  /** The actors that are at work for your tenant, or were a moment ago. */
  actors(options?: CallOptions): Result<"actors">;
}

/** A location counts from your root on that server, which is ".". */
export function connect(url: string, options: ConnectOptions = {}): Client {
  const endpoint = { ...options, url };
  const transport: Transport = {
    call: (call) => send(endpoint, call),
    features: (input, signal) => receiveBatches(endpoint, { name: "features", input, signal }),
    events: (input, signal) => receiveEvents(endpoint, { name: "events", input, signal }),
  };
  return {
    ...createSilo(transport),
    ...filesAt(endpoint),
    actors: ({ signal } = {}) => invoke(transport, { name: "actors", input: {}, signal }),
  };
}
