/** One GET, tried until it succeeds. HEAD is never used, since a presigned URL refuses it. */
import { Buffer } from "node:buffer";
import { setTimeout as sleep } from "node:timers/promises";
import { fail, failAsBusy, messageOf, type Reason, reasonOf } from "../errors.ts";
import { codeOf } from "../io/file-errors.ts";
import { follow, type Target } from "./redirects.ts";
import { refuse } from "./refusals.ts";

const TRIES = 5;
const FIRST_PAUSE_MS = 100;
const MAX_RETRY_AFTER_MS = 10_000;
const DEFAULT_TIMEOUT_MS = 10_000;
const MAX_ERROR_BYTES = 16 * 1024;

/** The statuses that may be gone at the next try. */
const PASSING = [408, 429, 500, 502, 503, 504];

export type Reply = { status: number; headers: Headers; body: AsyncIterable<Uint8Array> };

export type Exchange<T> = {
  /** Asked for at each try, so that a body that was cut short can be taken up where it ended. */
  headers?(): Record<string, string>;
  /** The statuses that `read` takes, besides 200. */
  accepts?: number[];
  tries?: number;
  read(reply: Reply): Promise<T>;
};

/** A failure that is worth another try. Its message follows "its server". */
export class Setback extends Error {
  readonly lastReason: Reason;
  readonly waitMs: number;

  constructor(message: string, lastReason: Reason = "STORAGE_FAILED", waitMs = 0) {
    super(message);
    this.lastReason = lastReason;
    this.waitMs = waitMs;
  }
}

export async function request<T>(
  target: Target,
  signal: AbortSignal,
  exchange: Exchange<T>,
): Promise<T> {
  for (let tried = 1;; tried++) {
    try {
      return await tryOnce(target, signal, exchange);
    } catch (error) {
      signal.throwIfAborted();
      if (!(error instanceof Setback)) throw error;
      const { message, lastReason, waitMs } = error;
      if (tried === (exchange.tries ?? TRIES) || waitMs > MAX_RETRY_AFTER_MS) {
        const problem = `${target.name} was not read: its server ${message}`;
        if (waitMs > 0) {
          failAsBusy(`${problem}. Try again in ${Math.ceil(waitMs / 1000)} s.`, waitMs);
        }
        fail(lastReason, `${problem}. Try again later.`);
      }
      const pause = FIRST_PAUSE_MS * 2 ** (tried - 1) * (0.5 + Math.random() / 2);
      await sleep(waitMs + pause, undefined, { signal }).catch(() => signal.throwIfAborted());
    }
  }
}

/** The start of a body, and whether that is all of it. */
export async function readStart(
  body: AsyncIterable<Uint8Array>,
  maxBytes: number,
): Promise<{ bytes: Buffer; isWhole: boolean }> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of body) {
    chunks.push(chunk);
    length += chunk.length;
    if (length > maxBytes) return { bytes: Buffer.concat(chunks, maxBytes), isWhole: false };
  }
  return { bytes: Buffer.concat(chunks), isWhole: true };
}

async function tryOnce<T>(target: Target, outer: AbortSignal, exchange: Exchange<T>): Promise<T> {
  const { timeoutMs = DEFAULT_TIMEOUT_MS } = target.place.mount;
  const controller = new AbortController();
  const hangUp = (): void => controller.abort();

  /** Each wait for the server has the whole timeout, so a slow download is not a stalled one. */
  async function awaited<Value>(answer: Promise<Value>): Promise<Value> {
    const timer = setTimeout(hangUp, timeoutMs);
    try {
      return await answer;
    } catch (error) {
      if (reasonOf(error)) throw error;
      if (!controller.signal.aborted) throw new Setback(troubleOf(error));
      throw new Setback(`sent nothing for ${timeoutMs / 1000} s`, "TIMEOUT");
    } finally {
      clearTimeout(timer);
    }
  }

  async function* chunksOf({ body }: Response): AsyncGenerator<Uint8Array> {
    const reader = body?.getReader();
    while (reader) {
      const { value } = await awaited(reader.read());
      if (!value) return;
      yield value;
    }
  }

  outer.throwIfAborted();
  outer.addEventListener("abort", hangUp);
  try {
    const response = await awaited(follow(target, exchange.headers?.() ?? {}, controller.signal));
    const { status, headers } = response;
    const reply = { status, headers, body: chunksOf(response) };
    if (status === 200 || exchange.accepts?.includes(status)) return await exchange.read(reply);
    if (PASSING.includes(status)) throw setbackOf(reply);
    const text = await readStart(reply.body, MAX_ERROR_BYTES).then(({ bytes }) => bytes, () => "");
    return refuse(target, response, text.toString());
  } finally {
    outer.removeEventListener("abort", hangUp);
    hangUp();
  }
}

function setbackOf({ status, headers }: Reply): Setback {
  const reason = status === 429 ? "OVERLOADED" : "STORAGE_FAILED";
  return new Setback(`answered ${status}`, reason, retryAfterOf(headers));
}

/** Seconds or a date: RFC 9110, section 10.2.3. A date goes by the server's own clock. */
function retryAfterOf(headers: Headers): number {
  const value = headers.get("retry-after") ?? "";
  if (/^\d+$/.test(value)) return Number(value) * 1000;
  const now = Date.parse(headers.get("date") ?? "") || Date.now();
  return Math.max(Date.parse(value) - now || 0, 0);
}

/** In our own words, since a runtime's message quotes the URL with its query. */
function troubleOf(error: unknown): string {
  const said = [codeOf(error), messageOf(error), messageOf(Object(error).cause)].join(" ");
  if (/certificate|CERT_/i.test(said)) return "has a certificate that is not trusted";
  if (/dns error|ENOTFOUND|EAI_AGAIN/i.test(said)) return "has a name that does not resolve";
  if (/refused|unreachable/i.test(said)) return "cannot be reached";
  return "broke off the connection";
}
