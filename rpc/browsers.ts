/** Which web pages may call the server. */
import { fail } from "../src/errors.ts";
import type { CheckedConfig } from "./config.ts";

type Rules = Pick<CheckedConfig, "cors" | "public" | "hostNames">;

const EXPOSED_HEADERS = "content-crs, content-disposition, content-range, etag, location, " +
  "retry-after, x-request-id, x-tile-thinned";
const PREFLIGHT_SECONDS = "7200";

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);
}

/** With no key to ask for, a web page in the user's browser must not be able to make calls. */
export function requireTrustedPage({ headers, url }: Request, rules: Rules): void {
  // HTTP/2, which Deno speaks over TLS, has no Host header: the name is in the URL.
  const host = (headers.get("host") ?? new URL(url).host).toLowerCase();
  // A page can have its own name resolve to us, and would then count as our own.
  if (!answersTo(host.replace(/:\d+$/, ""), rules)) {
    fail("FORBIDDEN", "This server has no keys, and does not answer to that host name.");
  }
  const origin = pageOf(headers);
  if (origin === null || URL.parse(origin)?.host === host || isListed(origin, rules)) return;
  const remedy = "To let that page in, give its origin with --cors";
  fail("FORBIDDEN", `This server has no keys, and refuses calls from other web pages. ${remedy}.`);
}

/** The answer to a browser that asks whether its page may make a call, if this is such a question. */
export function answerPreflight({ method, headers }: Request, rules: Rules): Response | undefined {
  if (method !== "OPTIONS" || !headers.has("access-control-request-method")) return undefined;
  if (!isListed(headers.get("origin") ?? "", rules)) {
    fail("FORBIDDEN", "The page's origin is not in this server's cors setting.");
  }
  return new Response(null, {
    status: 204,
    headers: {
      "access-control-allow-methods": "GET, HEAD, POST, PUT, PATCH, DELETE",
      "access-control-allow-headers": headers.get("access-control-request-headers") ?? "",
      "access-control-max-age": PREFLIGHT_SECONDS,
    },
  });
}

/** Lets a listed page read the response. */
export function addCorsHeaders(request: Request, { headers }: Response, rules: Rules): void {
  if (rules.cors.length === 0) return;
  headers.append("vary", "origin");
  const origin = request.headers.get("origin");
  if (origin === null || !isListed(origin, rules)) return;
  headers.set("access-control-allow-origin", origin);
  headers.set("access-control-expose-headers", EXPOSED_HEADERS);
}

function answersTo(name: string, { hostNames, public: isPublic }: Rules): boolean {
  return isLoopback(name) || (hostNames?.includes(name) ?? isPublic);
}

function isListed(origin: string, { cors }: Rules): boolean {
  return cors.includes(origin) || cors.includes("*");
}

/** A browser sends no `Origin` for an image or a script, but does say that the page is another's. */
function pageOf(headers: Headers): string | null {
  const origin = headers.get("origin");
  const isForeign = headers.get("sec-fetch-site")?.endsWith("-site") ?? false;
  if (origin !== null || !isForeign || headers.get("sec-fetch-dest") === "document") return origin;
  return URL.parse(headers.get("referer") ?? "")?.origin ?? "null";
}
