/** Takes in a request's body within the limit, and keeps a large one off the main thread. */
import { DATA_CALLS } from "../src/calls/table.ts";
import { fail, reasonOf } from "../src/errors.ts";
import { checkJsonDepth } from "../src/wire/depth.ts";
import type { Encoding } from "../src/wire/encode.ts";
import { FRAME_TYPE } from "../src/wire/frame.ts";
import { join } from "./answers.ts";
import { turnToParse } from "./parse-turns.ts";

/** Parsing this much JSON takes well under a millisecond. */
const SMALL_BODY_BYTES = 64 * 1024;

/** Parsing and checking these stops the main thread, and so every tenant, for seconds. */
const MAX_VALUES_PARSED_HERE = 2_000_000;

const EDGE_BYTES = 256;
const RESOURCE_FIRST = /^\s*\{\s*"resource"\s*:\s*"([\w-]+)"/;
const RESOURCE_LAST = /,\s*"resource"\s*:\s*"([\w-]+)"\s*\}\s*$/;

/** The input of a call, unparsed, in memory that its store's worker shares. */
export class LargeInput {
  readonly resource: string;
  readonly bytes: Uint8Array;
  readonly encoding: Encoding;

  constructor(resource: string, bytes: Uint8Array, encoding: Encoding = "json") {
    this.resource = resource;
    this.bytes = bytes;
    this.encoding = encoding;
  }
}

/** With `largeInput`, the request that comes back has no body. */
export async function takeBody(
  request: Request,
  { call, maxBytes, tenant }: { call: string | undefined; maxBytes: number; tenant: string },
): Promise<{ request: Request; largeInput?: LargeInput }> {
  if (request.method !== "POST") return { request };
  const declared = declaredLength(request, maxBytes);
  if (request.headers.get("content-type") === FRAME_TYPE) {
    return await takeFrame(request, call, maxBytes);
  }
  if (declared <= SMALL_BODY_BYTES) return { request };

  const json = await readShared(request, maxBytes);
  const isPassedOn = call === "write" || Object.hasOwn(DATA_CALLS, call ?? "");
  const resource = isPassedOn && json.length > SMALL_BODY_BYTES ? findResource(json) : undefined;
  const { url, method, headers, signal } = request;
  const body = resource === undefined ? json.slice() : undefined;
  if (body && body.length > SMALL_BODY_BYTES) await turnToParse(tenant);
  if (body && checkJsonDepth(body) > MAX_VALUES_PARSED_HERE) failAsTooMany();
  return {
    request: new Request(url, { method, headers, signal, body }),
    largeInput: resource === undefined ? undefined : new LargeInput(resource, json),
  };
}

/** The whole body, unparsed, in memory that a worker shares. */
export function readBody(request: Request, maxBytes: number): Promise<Uint8Array> {
  declaredLength(request, maxBytes);
  return readShared(request, maxBytes);
}

/** NaN if it is not stated. It fails for a body that is not to be read at all. */
function declaredLength({ headers }: Request, maxBytes: number): number {
  if ((headers.get("content-encoding") ?? "identity") !== "identity") {
    fail("ILLEGAL_ARGUMENT", "A compressed request is not inflated. Send it as it is.");
  }
  const declared = Number(headers.get("content-length") ?? NaN);
  return declared > maxBytes ? failAsTooLarge(maxBytes) : declared;
}

/** A frame names its resource in the URL, so that nothing of it is parsed here. */
async function takeFrame(
  request: Request,
  call: string | undefined,
  maxBytes: number,
): Promise<{ request: Request; largeInput: LargeInput }> {
  const { url, method, signal } = request;
  const resource = new URL(url).searchParams.get("resource");
  if (call !== "write" || resource === null) {
    fail("ILLEGAL_ARGUMENT", "Only write takes a frame, at write?resource=ID. Send JSON.");
  }
  const largeInput = new LargeInput(resource, await readShared(request, maxBytes), "frame");
  const headers = new Headers(request.headers);
  headers.set("content-type", "application/json");
  return { request: new Request(url, { method, headers, signal }), largeInput };
}

async function readShared({ body }: Request, maxBytes: number): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  try {
    for await (const chunk of body ?? []) {
      length += chunk.length;
      if (length > maxBytes) failAsTooLarge(maxBytes);
      chunks.push(chunk);
    }
  } catch (error) {
    if (reasonOf(error)) throw error;
    fail("CANCELLED", "The request was cut off, and nothing was done.", error);
  }
  return join(chunks, new Uint8Array(new SharedArrayBuffer(length)));
}

/** Only as the first or last member can `resource` be known for the input's own without parsing. */
function findResource(json: Uint8Array): string | undefined {
  const decoder = new TextDecoder();
  const first = RESOURCE_FIRST.exec(decoder.decode(json.slice(0, EDGE_BYTES)));
  return (first ?? RESOURCE_LAST.exec(decoder.decode(json.slice(-EDGE_BYTES))))?.[1];
}

function failAsTooMany(): never {
  const remedy = "Send less at a time, or send features with no batch and with resource first";
  const message = `This request may hold ${MAX_VALUES_PARSED_HERE} values. ${remedy}.`;
  return fail("LIMIT_EXCEEDED", message);
}

function failAsTooLarge(maxBytes: number): never {
  return fail("LIMIT_EXCEEDED", `A request may have ${maxBytes} bytes. Send less at a time.`);
}
