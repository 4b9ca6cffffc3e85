/** The conditions and ranges of RFC 9110, and the headers of a file. */
import {
  type Conditions,
  type FileFacts,
  isAmong,
  requireConditions,
} from "../src/owner/file-tag.ts";
import type { ByteRange } from "../src/service/download.ts";
import { percentEncoded } from "../src/text/percent.ts";

/** `range` is what the body holds. */
type Choice = { status: 200 | 206 | 304 | 416; range?: ByteRange; facts: FileFacts };

export function conditionsOf(headers: Headers): Conditions {
  return {
    ifMatch: tagsOf(headers.get("if-match")),
    // Only this one compares weakly (8.8.3.2).
    ifNoneMatch: tagsOf(headers.get("if-none-match")?.replaceAll('W/"', '"')),
    ifUnmodifiedSince: timeOf(headers.get("if-unmodified-since")),
  };
}

/** What to answer to a GET or a HEAD, in the order of 13.2.2. */
export function choose({ headers, method }: Request, name: string, facts: FileFacts): Choice {
  const { ifNoneMatch, ...conditions } = conditionsOf(headers);
  requireConditions(name, facts, conditions);
  const since = timeOf(headers.get("if-modified-since"));
  const isKnown = ifNoneMatch
    ? isAmong(facts.tag, ifNoneMatch)
    : since !== undefined && (facts.modifiedMs ?? Infinity) < since;
  if (isKnown) return { status: 304, facts };
  if (method === "HEAD") return { status: 200, facts };

  const whole: Choice = { status: 200, range: { start: 0, end: facts.size }, facts };
  // A date is no strong validator of a file that may be written twice in a second (13.1.5).
  const isSame = (headers.get("if-range") ?? `"${facts.tag}"`) === `"${facts.tag}"`;
  const range = isSame ? rangeOf(headers.get("range"), facts.size) : undefined;
  if (!range) return whole;
  return range.start < range.end ? { status: 206, range, facts } : { status: 416, facts };
}

/** Whatever a file holds, a browser only saves it. */
export function headersOf(name: string, { status, range, facts }: Choice): Headers {
  const headers = new Headers({
    etag: `"${facts.tag}"`,
    "cache-control": "private, no-cache, no-transform",
    "accept-ranges": "bytes",
  });
  if (facts.modifiedMs !== undefined) {
    headers.set("last-modified", new Date(facts.modifiedMs).toUTCString());
  }
  if (status === 304) return headers;
  const { start, end } = range ?? { start: 0, end: facts.size };
  headers.set("content-type", "application/octet-stream");
  headers.set("content-length", String(end - start));
  headers.set("content-disposition", dispositionOf(name));
  headers.set("x-content-type-options", "nosniff");
  headers.set("content-security-policy", "sandbox; default-src 'none'");
  if (status === 206) {
    headers.set("content-range", `bytes ${start}-${end - 1}/${facts.size}`);
  }
  return headers;
}

/** A weak tag keeps its W/, and so equals none of ours. */
function tagsOf(header?: string | null): string[] | undefined {
  return header?.split(",").map((tag) => tag.trim().replace(/^"([^*]*)"$/, "$1"));
}

/** The end of the second that a date names. */
function timeOf(header: string | null): number | undefined {
  const time = Date.parse(header ?? "");
  return Number.isNaN(time) ? undefined : time + 1000;
}

/** Several ranges, or a faulty one, are ignored (14.2). One beyond the file comes back empty. */
function rangeOf(header: string | null, size: number): ByteRange | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(header ?? "") ?? [];
  if (!first && !last) return undefined;
  if (!first) return { start: Math.max(0, size - Number(last)), end: size };
  if (!last) return { start: Number(first), end: size };
  if (Number(last) < Number(first)) return undefined;
  return { start: Number(first), end: Math.min(size, Number(last) + 1) };
}

/** RFC 6266: a plain name for old clients, and the true one as RFC 8187 encodes it. */
function dispositionOf(name: string): string {
  const plain = name.replace(/[^\w .,()+=@-]/g, "_");
  return `attachment; filename="${plain}"; filename*=UTF-8''${percentEncoded(name)}`;
}
