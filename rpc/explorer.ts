/** The explorer's page at "/", and below /explorer what it loads. None of it takes a key. */
import { readdir, readFile } from "node:fs/promises";
import { extname } from "node:path";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { fail, messageOf } from "../src/errors.ts";
import type { Tenants } from "./tenants.ts";

/** What the page may offer its user. Without `tenant` it must first ask for a key. */
export type Access = { tenant?: string; mayWrite: boolean };

type Asset = { plain: Uint8Array<ArrayBuffer>; gzipped: Uint8Array<ArrayBuffer>; etag: string };

const PREFIX = "/explorer/";

/** A package has the first. A checkout has only the script that makes those files. */
const BUILT = new URL("../web/built/", import.meta.url);
const BUNDLER = new URL("../scripts/bundle-web.mjs", import.meta.url);

const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".json": "application/json",
  ".svg": "image/svg+xml",
  ".txt": "text/plain",
};

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self' data: blob:",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join("; ");

let loading: Promise<Map<string, Asset>> | undefined;

export function isOfExplorer(pathname: string): boolean {
  return pathname === "/" || pathname.startsWith(PREFIX);
}

export async function answerExplorer(
  request: Request,
  pathname: string,
  tenants: Tenants,
): Promise<Response> {
  const { method, headers } = request;
  if (method !== "GET" && method !== "HEAD") {
    fail("ILLEGAL_ARGUMENT", "The explorer takes GET and HEAD. Calls go to /trpc/NAME.");
  }
  const name = pathname === "/" ? "index.html" : pathname.slice(PREFIX.length);
  if (name === "access") {
    return Response.json(accessOf(request, tenants), { headers: { "cache-control": "no-store" } });
  }
  const asset = (await (loading ??= loadAssets())).get(name);
  return respondWith(asset ?? fail("NOT_FOUND", "The explorer has no such file."), name, headers);
}

/** Told beforehand, since a browser reports each refused call as an error. */
function accessOf(request: Request, tenants: Tenants): Access {
  if (tenants.config.tenants && !request.headers.has("authorization")) {
    return { mayWrite: false };
  }
  const { tenant, mayWrite } = tenants.admit(request);
  return { tenant: tenant.name, mayWrite };
}

function respondWith({ plain, gzipped, etag }: Asset, name: string, asked: Headers): Response {
  const headers = new Headers({
    "cache-control": "no-cache",
    "content-security-policy": POLICY,
    "content-type": `${TYPES[extname(name)]}; charset=utf-8`,
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
    etag: `W/${etag}`,
    vary: "accept-encoding",
  });
  const isUnchanged = asked.get("if-none-match")?.includes(etag);
  if (isUnchanged) return new Response(null, { status: 304, headers });
  const codings = (asked.get("accept-encoding") ?? "").replaceAll(" ", "")
    .split(",");
  if (!codings.some((each) => /^gzip(;q=(1|0\.0*[1-9]).*)?$/i.test(each))) {
    return new Response(plain, { headers });
  }
  headers.set("content-encoding", "gzip");
  return new Response(gzipped, { headers });
}

async function loadAssets(): Promise<Map<string, Asset>> {
  try {
    const assets = new Map<string, Asset>();
    for (const [name, bytes] of await readBuilt() ?? await bundle()) {
      const plain = new Uint8Array(bytes);
      const gzipped = new Uint8Array(await promisify(gzip)(plain));
      const hash = new DataView(await crypto.subtle.digest("SHA-256", plain))
        .getBigUint64(0);
      assets.set(name, { plain, gzipped, etag: `"${hash.toString(36)}"` });
    }
    return assets;
  } catch (error) {
    loading = undefined;
    const remedy = "In a checkout, run npm install with the development dependencies";
    throw new Error(`The explorer could not be built. ${remedy}. ${messageOf(error)}`);
  }
}

async function readBuilt(): Promise<Map<string, Uint8Array> | undefined> {
  const names = await readdir(BUILT).catch(() => undefined);
  if (!names) return undefined;
  const files = new Map<string, Uint8Array>();
  for (const name of names) {
    files.set(name, await readFile(new URL(name, BUILT)));
  }
  return files;
}

/** esbuild works in a process of its own, which is not needed again. */
async function bundle(): Promise<Map<string, Uint8Array>> {
  const { bundleExplorer, stopBundler } = await import(BUNDLER.href);
  try {
    return await bundleExplorer();
  } finally {
    await stopBundler();
  }
}
