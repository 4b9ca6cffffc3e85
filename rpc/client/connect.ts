import { createSilo, type Silo } from "../../src/handle/silo.ts";
import { type Files, filesAt } from "./files.ts";
import { type ConnectOptions, send } from "./send.ts";
import { receiveBatches, receiveEvents } from "./streams.ts";

/** A location counts from your root on that server, which is ".". */
export function connect(url: string, options: ConnectOptions = {}): Silo & Files {
  const endpoint = { ...options, url };
  const silo = createSilo({
    call: (call) => send(endpoint, call),
    features: (input, signal) => receiveBatches(endpoint, { name: "features", input, signal }),
    events: (input, signal) => receiveEvents(endpoint, { name: "events", input, signal }),
  });
  return { ...silo, ...filesAt(endpoint) };
}
