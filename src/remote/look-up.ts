/** The first request for a URL, which tells what is there and brings its first bytes. */
import { createHash } from "node:crypto";
import { fail } from "../errors.ts";
import { isIndexPage } from "./index-page.ts";
import { REDIRECTS, type Target } from "./redirects.ts";
import { readStart, type Reply, request, Setback } from "./request.ts";

const HEAD_BYTES = 16 * 1024;

/** The codings that both runtimes undo. */
const DECODED = ["gzip", "br"];

/** One version of an object. */
export type Edition = {
  /** Text that differs between versions, as far as the server lets that be known. */
  version: string;
  /** Its ETag, or else its Last-Modified. */
  validator?: string;
  /** An ETag that is not weak, and so may go in If-Match. */
  strongTag?: string;
  size?: number;
  head: Uint8Array;
  /** Whether parts can be fetched, and be known to belong together. */
  hasRanges: boolean;
  isHtml: boolean;
};

/** It gives `known` itself if the object is still that. */
export async function lookUp(
  target: Target,
  signal: AbortSignal,
  known?: Edition,
): Promise<Edition | "folder"> {
  const headers = rangeHeaders(0, HEAD_BYTES);
  if (known?.strongTag) headers["if-none-match"] = known.strongTag;
  const found = await request<Edition | "folder" | undefined>(target, signal, {
    headers: () => headers,
    accepts: [206, 304, 416, ...target.place.mount.kind === "web" ? REDIRECTS : []],
    async read(reply) {
      if (REDIRECTS.includes(reply.status)) {
        if (reply.headers.has("location")) return "folder";
        fail("UNSUPPORTED_STORAGE", `${target.name} is redirected, but its server says not where.`);
      }
      if (reply.status === 304) return known;
      if (reply.status === 416 || encodingOf(reply)) return undefined;
      return await editionOf(target, reply);
    },
  });
  // An empty object has no first bytes, and a part of a compressed body is of no use.
  const edition = found ??
    await request(target, signal, { read: (reply) => editionOf(target, reply) });
  if (edition === "folder") return edition;
  if (edition.isHtml && isIndexPage(new TextDecoder().decode(edition.head))) return "folder";
  return edition.version === known?.version ? known : edition;
}

export function rangeHeaders(start: number, end: number): Record<string, string> {
  return { range: `bytes=${start}-${end - 1}`, "accept-encoding": "identity" };
}

/** The part that an answer of 206 says that it holds: RFC 9110, section 14.4. */
export function partOf({ headers }: Reply): { start: number; end: number; size?: number } {
  const [, first, last, size] =
    /^bytes (\d{1,15})-(\d{1,15})\/(?:(\d{1,15})|\*)$/i.exec(headers.get("content-range") ?? "") ??
      [];
  const [start, end] = [Number(first), Number(last) + 1];
  const length = Number(headers.get("content-length") ?? end - start);
  if (!(start < end) || end > Number(size) || length !== end - start) throw wrongRange();
  return { start, end, size: size === undefined ? undefined : Number(size) };
}

export function wrongRange(): Setback {
  return new Setback("sent a Content-Range that does not fit the request or the body");
}

export function cutShort(): Setback {
  return new Setback("sent less than it announced");
}

/** A proxy that compresses makes an ETag weak, so that mark is no difference. */
export function validatorOf({ headers }: Reply): string | undefined {
  return headers.get("etag")?.replace(/^W\//, "") ?? headers.get("last-modified") ?? undefined;
}

export function encodingOf({ headers }: Reply): string | undefined {
  const encoding = headers.get("content-encoding")?.toLowerCase();
  // Some tools put a character set here, or "aws-chunked", and leave the bytes as they are.
  return encoding && /gzip|br|deflate|zstd|compress/.test(encoding) ? encoding : undefined;
}

/** Of a whole body, once it is decoded. */
export function lengthOf(reply: Reply): number | undefined {
  const length = reply.headers.get("content-length");
  return length === null || encodingOf(reply) ? undefined : Number(length);
}

async function editionOf({ name }: Target, reply: Reply): Promise<Edition> {
  const encoding = encodingOf(reply);
  if (encoding && !DECODED.includes(encoding)) {
    const remedy = `Store it plain, or with ${DECODED.join(" or ")}`;
    fail("UNSUPPORTED_STORAGE", `${name} has a Content-Encoding that is not read. ${remedy}.`);
  }
  const part = reply.status === 206 ? partOf(reply) : undefined;
  if (part && part.start !== 0) throw wrongRange();
  const { bytes: head, isWhole } = await readStart(reply.body, HEAD_BYTES);
  const announced = part?.end ?? lengthOf(reply);
  if (isWhole && head.length !== (announced ?? head.length)) throw cutShort();
  const size = part ? part.size : announced ?? (isWhole ? head.length : undefined);

  const validator = validatorOf(reply);
  const strongTag = reply.headers.get("etag") === validator ? validator : undefined;
  const content = strongTag ? "" : createHash("sha256").update(head).digest("hex");
  return {
    version: `${validator}:${size}:${content}`,
    validator,
    strongTag,
    size,
    head,
    hasRanges: part?.size !== undefined && validator !== undefined,
    isHtml: /^text\/html/i.test(reply.headers.get("content-type") ?? ""),
  };
}
