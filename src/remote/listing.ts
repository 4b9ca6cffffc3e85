/** What a folder holds: from ListObjectsV2 for a bucket, and from the index page on the web. */
import { createHash } from "node:crypto";
import { fail } from "../errors.ts";
import { percentDecoded, percentEncoded } from "../text/percent.ts";
import { type Element, parseXml } from "../xml/tree.ts";
import { baseOf } from "./hosts.ts";
import { isIndexPage, namesInIndex } from "./index-page.ts";
import type { Target } from "./redirects.ts";
import { readStart, request } from "./request.ts";
import { isPlainName } from "./urls.ts";

const MAX_NAMES = 100_000;
const MAX_PAGES = 1000;
const MAX_PAGE_BYTES = 32 * 1024 * 1024;
/** Of an index page, where its start will do. */
const START_BYTES = 256 * 1024;

export type Listing = {
  entries: Map<string, "file" | "folder">;
  isWhole: boolean;
  /** Whether the server has anything here, be it only the empty object that marks a folder. */
  exists: boolean;
  /** Changes with the first page. */
  fingerprint: string;
  pages: number;
};

/** Without `whole`, only the first page is read. */
export type Wish = { signal: AbortSignal; whole: boolean; tries?: number };

/** `target.url` ends in a slash. */
export function listFolder(target: Target, wish: Wish): Promise<Listing> {
  return target.place.mount.kind === "bucket" ? listBucket(target, wish) : listWeb(target, wish);
}

async function listWeb(target: Target, { signal, whole, tries }: Wish): Promise<Listing> {
  const page = await request(target, signal, {
    tries,
    // That is how a server says that it makes no index pages.
    accepts: [403, 404],
    async read({ status, headers, body }) {
      if (!/html/i.test(headers.get("content-type") ?? "html")) return undefined;
      const start = await readStart(body, whole ? MAX_PAGE_BYTES : START_BYTES);
      return status === 200 ? start : undefined;
    },
  });
  const html = page?.bytes.toString() ?? "";
  if (!page || !isIndexPage(html)) {
    const remedy = "Open its files by their names, or turn on the server's index pages";
    const cause = "it has no index page, or that is denied";
    fail("UNSUPPORTED_STORAGE", `${target.name} cannot be listed: ${cause}. ${remedy}.`);
  }
  const entries = entriesOf(namesInIndex(html, target.url));
  if ((whole && !page.isWhole) || entries.size > MAX_NAMES) failAsTooLong(target);
  return { entries, isWhole: page.isWhole, exists: true, fingerprint: hashOf(html), pages: 1 };
}

async function listBucket(target: Target, wish: Wish): Promise<Listing> {
  const first = await pageOfBucket(target, wish);
  const names = [...first.names];
  let [{ next }, pages] = [first, 1];
  for (; wish.whole && next !== undefined; pages++) {
    if (names.length >= MAX_NAMES || pages === MAX_PAGES) failAsTooLong(target);
    const page = await pageOfBucket(target, wish, next);
    names.push(...page.names);
    next = page.next;
  }
  const isWhole = next === undefined;
  const exists = names.length > 0 || !isWhole;
  return { entries: entriesOf(names), isWhole, exists, fingerprint: first.fingerprint, pages };
}

type Page = { names: string[]; next?: string; fingerprint: string };

async function pageOfBucket(
  target: Target,
  { signal, tries }: Wish,
  token?: string,
): Promise<Page> {
  const url = baseOf(target.place.mount);
  const prefix = decodeURIComponent(target.url.pathname.slice(url.pathname.length));
  // Some servers check the signature against the bucket's path without its last slash.
  url.pathname = url.pathname.slice(0, -1);
  const query = `list-type=2&delimiter=%2F&encoding-type=url&prefix=${percentEncoded(prefix)}`;
  url.search = token === undefined ? query : `${query}&continuation-token=${percentEncoded(token)}`;
  const { bytes } = await request({ ...target, url }, signal, {
    tries,
    read: ({ body }) => readStart(body, MAX_PAGE_BYTES),
  });
  const result = await parseXml(bytes.toString(), `The listing of ${target.name}`);
  const isCut = textOf(result, "IsTruncated") === "true";
  const next = isCut ? textOf(result, "NextContinuationToken") : undefined;
  if (result.name !== "ListBucketResult" || (isCut && (!next || next === token))) {
    const cause = "its server does not answer as ListObjectsV2 does";
    fail("UNSUPPORTED_STORAGE", `${target.name} cannot be listed: ${cause}. Check the endpoint.`);
  }

  const isEncoded = textOf(result, "EncodingType") === "url";
  const items = result.children.filter(({ name }) => /^(Contents|CommonPrefixes)$/.test(name));
  const names = items.flatMap((item) => {
    const text = textOf(item, "Key") ?? textOf(item, "Prefix") ?? "";
    const key = isEncoded ? percentDecoded(text.replaceAll("+", " ")) : text;
    return key?.startsWith(prefix) ? [key.slice(prefix.length)] : [];
  });
  const tags = items.map((item) => textOf(item, "ETag"));
  return { names, next, fingerprint: hashOf(JSON.stringify([names, tags])) };
}

/** A name that could lead out of the folder is left out. An object hides a folder of its name. */
function entriesOf(names: string[]): Listing["entries"] {
  const entries: Listing["entries"] = new Map();
  for (const given of names) {
    const name = given.replace(/\/$/, "");
    if (!isPlainName(name) || entries.get(name) === "file") continue;
    entries.set(name, name === given ? "file" : "folder");
  }
  return entries;
}

function textOf({ children }: Element, name: string): string | undefined {
  return children.find((child) => child.name === name)?.text;
}

function hashOf(text: string): string {
  return createHash("sha256").update(text).digest("hex");
}

function failAsTooLong({ name }: Target): never {
  const remedy = "Open its files by their names";
  return fail("LIMIT_EXCEEDED", `${name} has more than ${MAX_NAMES} entries to list. ${remedy}.`);
}
