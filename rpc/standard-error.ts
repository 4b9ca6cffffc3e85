/** Writes the log so that a reader which stalls, or has gone, stalls no call. */
import { Buffer } from "node:buffer";
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf } from "../src/io/file-errors.ts";
import { writeToErrorStream } from "../src/runtime.ts";

/** While this much waits for the reader, lines are dropped. */
const MAX_WAITING_LENGTH = 4 * 1024 * 1024;
const FULL_PIPE_WAIT_MS = 20;

let waiting = "";
let isWriting = false;

export function writeToStandardError(line: string): void {
  if (waiting.length < MAX_WAITING_LENGTH) waiting += line;
  if (!isWriting) void writeWaiting();
}

async function writeWaiting(): Promise<void> {
  isWriting = true;
  while (waiting !== "") {
    const bytes = Buffer.from(waiting);
    waiting = "";
    await writeAll(bytes);
  }
  isWriting = false;
}

async function writeAll(bytes: Uint8Array): Promise<void> {
  for (let at = 0; at < bytes.length;) {
    try {
      at += await writeToErrorStream(bytes.subarray(at));
    } catch (error) {
      // A closed pipe or a full disk has nowhere to be reported.
      if (codeOf(error) !== "EAGAIN") return;
      await sleep(FULL_PIPE_WAIT_MS);
    }
  }
}
