/** Whole files, to and from the server. */
import { fail } from "../../src/errors.ts";
import { withBackOff } from "./back-off.ts";
import { asCallError, type Call, type Endpoint, refusal, urlAt } from "./send.ts";

/** Each is an ETag as the server gave it, with its quotes, or "*" for any file. */
type TransferOptions = { ifMatch?: string; ifNoneMatch?: string; signal?: AbortSignal };

/** `end` is one past the last byte, and by default the end of the file. */
type DownloadOptions = TransferOptions & { range?: { start: number; end?: number } };

type Content = Blob | BufferSource | ReadableStream<Uint8Array> | string;

export type Uploaded = {
  location: string;
  size: number;
  created: boolean;
  etag: string;
  /** What became of the sidecars of a file that was replaced. */
  warnings: string[];
};

export interface Files {
  /** Makes or replaces a file, whole or not at all. In a browser, give a `File` or a `Blob`. */
  upload(location: string, body: Content, options?: TransferOptions): Promise<Uploaded>;
  /** Its body is a stream: take it, or cancel it. The status is 304 where `ifNoneMatch` holds. */
  download(location: string, options?: DownloadOptions): Promise<Response>;
}

export function filesAt(endpoint: Endpoint): Files {
  return {
    async upload(location, body, { signal, ...conditions } = {}) {
      const call = { name: "upload", input: location, writes: true, signal };
      // `fetch` takes a stream only with `duplex`.
      const init = { method: "PUT", body, duplex: "half", headers: headersOf(conditions) };
      return await transfer(endpoint, call, init, (response) => response.json());
    },
    async download(location, { signal, range, ...conditions } = {}) {
      const call = { name: "download", input: location, signal };
      const init = { headers: headersOf(conditions, range) };
      return await transfer(endpoint, call, init, (response) => response);
    },
  };
}

async function transfer<T>(
  endpoint: Endpoint,
  call: Call & { input: string },
  init: RequestInit & { headers: Record<string, string> },
  take: (response: Response) => T | Promise<T>,
): Promise<T> {
  const url = urlAt(endpoint, `/files/${pathOf(call.input)}`);
  if (endpoint.key !== undefined) init.headers.authorization = `Bearer ${endpoint.key}`;
  try {
    return await withBackOff(endpoint, call, async () => {
      const response = await (endpoint.fetch ?? fetch)(url, { ...init, signal: call.signal });
      if (response.ok || response.status === 304) return await take(response);
      const answer = await response.json().catch(() => undefined);
      throw refusal(answer?.error, response);
    });
  } catch (error) {
    throw asCallError(error, endpoint, call);
  }
}

function pathOf(location: string): string {
  const names = location.split("/");
  // A URL resolves these itself, and would so lead to another route.
  if (names.includes("..") || !location.isWellFormed()) {
    fail("ILLEGAL_NAME", `${location} is not a plain path. Give one from your root, with no "..".`);
  }
  return names.map(encodeURIComponent).join("/");
}

function headersOf(
  { ifMatch, ifNoneMatch }: TransferOptions,
  range?: DownloadOptions["range"],
): Record<string, string> {
  const headers: Record<string, string> = {};
  if (ifMatch !== undefined) headers["if-match"] = ifMatch;
  if (ifNoneMatch !== undefined) headers["if-none-match"] = ifNoneMatch;
  if (!range) return headers;
  const { start, end } = range;
  // The server would ignore a faulty range, as HTTP has it, and send the whole file.
  if (![start, end ?? 0].every(Number.isSafeInteger) || start < 0 || (end ?? Infinity) <= start) {
    fail("ILLEGAL_ARGUMENT", "A range takes whole numbers, with 0 <= start < end.");
  }
  return { ...headers, range: `bytes=${start}-${end === undefined ? "" : end - 1}` };
}
