/** One call over HTTP, with samples as raw bytes. */
import { isReason, messageOf } from "../../src/errors.ts";
import { decodeFrame, FRAME_TYPE } from "../../src/wire/frame.ts";
import { RECORDS_TYPE } from "../../src/wire/records.ts";
import type { ErrorShape } from "../errors.ts";
import { withBackOff } from "./back-off.ts";
import { CallError } from "./call-error.ts";
import { toFrame, toJson } from "./to-json.ts";

export type ConnectOptions = {
  key?: string;
  /** How long a read may wait in all, while the server is `OVERLOADED`. By default 30 s. */
  patienceMs?: number;
  /** Stands in for the global `fetch`. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
};

/** `url` is the server's address, with or without "/trpc". */
export type Endpoint = ConnectOptions & { url: string };

export type Call = { name: string; input: unknown; writes?: boolean; signal?: AbortSignal | null };

export async function send(endpoint: Endpoint, call: Call): Promise<unknown> {
  const body = call.name === "write" ? toFrame(call.input) : toJson(call.input);
  try {
    return await withBackOff(endpoint, call, async () => {
      const response = await post(endpoint, call, body);
      if (typeOf(response) === FRAME_TYPE) return decodeFrame(await response.arrayBuffer());
      return await dataOf(response);
    });
  } catch (error) {
    throw asCallError(error, endpoint, call);
  }
}

/** The body of a call that answers with a stream of this type. */
export async function openStream(
  endpoint: Endpoint,
  call: Call,
  type: string,
): Promise<ReadableStream<Uint8Array>> {
  const body = toJson(call.input);
  try {
    return await withBackOff(endpoint, call, async () => {
      const response = await post(endpoint, call, body);
      if (response.body && typeOf(response) === type) return response.body;
      await dataOf(response);
      throw new Error("it did not answer with a stream");
    });
  } catch (error) {
    throw asCallError(error, endpoint, call);
  }
}

/** The error that the server sent, as ours. */
export function refusal(shape?: Partial<ErrorShape>, response?: Response): Error {
  const { message = "it did not answer as geosilo does", data } = shape ?? {};
  if (!data || !isReason(data.reason)) return new Error(message);
  const requestId = response?.headers.get("x-request-id");
  return new CallError(message, requestId ? { ...data, requestId } : data);
}

/** What is not the server's own refusal means that no answer came. */
export function asCallError(cause: unknown, { url }: Endpoint, call: Call): CallError {
  if (cause instanceof CallError) return cause;
  const { name, writes, signal } = call;
  const what = signal?.aborted
    ? `${name} was cancelled.`
    : `${name} got no answer from ${url}: ${messageOf(cause)}.`;
  if (writes) {
    const advice = "It may or may not have been carried out; ifVersion makes a retry safe.";
    return new CallError(`${what} ${advice}`, { reason: "OUTCOME_UNKNOWN" }, cause);
  }
  return new CallError(what, { reason: signal?.aborted ? "CANCELLED" : "UNREACHABLE" }, cause);
}

export function urlAt({ url }: Endpoint, path: string): string {
  return url.replace(/(\/trpc)?\/?$/, "") + path;
}

function post(
  endpoint: Endpoint,
  { name, input, signal }: Call,
  body: string | Uint8Array<ArrayBuffer>,
): Promise<Response> {
  const isFrame = body instanceof Uint8Array;
  const query = isFrame ? `?resource=${encodeURIComponent(Object(input).resource)}` : "";
  const url = urlAt(endpoint, `/trpc/${name}${query}`);
  const headers: Record<string, string> = {
    "content-type": isFrame ? FRAME_TYPE : "application/json",
    accept: `${FRAME_TYPE}, ${RECORDS_TYPE}, application/json`,
  };
  if (endpoint.key !== undefined) headers.authorization = `Bearer ${endpoint.key}`;
  return (endpoint.fetch ?? fetch)(url, { method: "POST", headers, body, signal });
}

function typeOf({ headers }: Response): string {
  return (headers.get("content-type") ?? "").split(";")[0];
}

async function dataOf(response: Response): Promise<unknown> {
  if (typeOf(response) !== "application/json") {
    await response.body?.cancel();
    throw new Error(`it answered ${response.status}, and not as geosilo does`);
  }
  const { result, error }: { result?: { data: unknown }; error?: ErrorShape } = await response
    .json();
  if (result) return result.data;
  throw refusal(error, response);
}
