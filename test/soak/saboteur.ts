/**
 * A module of providers that has none, and kills the server's workers instead. Each line on the
 * server's standard input is a fuse, which is laid to the next order of its kind.
 */
import process from "node:process";
import { createInterface } from "node:readline";
import { isMainThread } from "node:worker_threads";
import { isWrite } from "../../src/owner/orders.ts";

/** The worker dies after this many of the order's checkpoints, or else just before it answers. */
export type Fuse = { writes: boolean; checkpoints: number; death: "exit" | "throw" };

function layFuses() {
  let fuse: Fuse | undefined;
  createInterface({ input: process.stdin })
    .on("line", (line) => fuse = JSON.parse(line))
    .on("close", () => fuse = undefined);
  const { postMessage } = Worker.prototype;
  Worker.prototype.postMessage = function (message, ...rest) {
    if (fuse && message.type === "order" && isWrite(message.order) === fuse.writes) {
      postMessage.call(this, { type: "fuse", slot: message.slot, ...fuse });
      fuse = undefined;
    }
    postMessage.call(this, message, ...rest);
  };
}

function burn({ slot, writes, checkpoints, death }: Fuse & { slot: number }) {
  function die() {
    if (death === "exit") process.exit(1);
    setTimeout(() => {
      throw new Error("sabotage");
    });
  }
  const [{ load }, { postMessage }] = [Atomics, self];
  // A checkpoint reads the slot's word, which is set once a write has begun.
  Atomics.load = (words, index) => {
    const word = load(words, index);
    if (index === slot && (!writes || word !== 0) && checkpoints-- === 0) die();
    return word;
  };
  self.postMessage = (message, ...rest) => {
    if (message.type === "outcome" && message.slot === slot) die();
    else postMessage.call(self, message, ...rest);
  };
}

// Deno takes a web worker for a main thread.
if (isMainThread && !("WorkerGlobalScope" in globalThis)) layFuses();
else self.addEventListener("message", ({ data }) => data.type === "fuse" && burn(data));

export default [];
