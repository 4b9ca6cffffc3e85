/** The one place where a request leaves: to allowed hosts only, and with secrets only for their own. */
import { fail } from "../errors.ts";
import { DEFAULT_REGION, isAllowed } from "./hosts.ts";
import type { RemoteMount, RemotePlace } from "./settings.ts";

const MAX_REDIRECTS = 5;

export const REDIRECTS = [301, 302, 303, 307, 308];

/** `url` is at the origin of the place's mount. Messages show `name` and never the URL. */
export type Target = { place: RemotePlace; url: URL; name: string };

/** Signing keys, which take four hashes to derive. */
const signingKeys = new WeakMap<RemoteMount, Map<string, ArrayBuffer>>();

/** The redirect that only adds a slash says "this is a folder", and is given as it is. */
export async function follow(
  target: Target,
  own: Record<string, string>,
  signal: AbortSignal,
): Promise<Response> {
  let { url } = target;
  let hasLeft = false;
  for (let count = 0; count <= MAX_REDIRECTS; count++) {
    hasLeft ||= url.origin !== target.url.origin;
    const headers = new Headers(hasLeft ? {} : await credentialsFor(url, target.place.mount));
    for (const [name, value] of Object.entries(own)) headers.set(name, value);
    const response = await fetch(url, { headers, signal, redirect: "manual" });
    const location = REDIRECTS.includes(response.status) && response.headers.get("location");
    if (!location) return response;
    const next = URL.parse(location, url.href) ??
      fail("FORBIDDEN", `${target.name} is redirected to what is not a URL.`);
    if (next.pathname === `${url.pathname}/`) return response;
    await response.body?.cancel();
    checkRedirect(target, url, next);
    url = next;
  }
  return fail("FORBIDDEN", `${target.name} is redirected more than ${MAX_REDIRECTS} times.`);
}

export function checkRedirect({ place, url, name }: Target, from: URL, to: URL): void {
  function forbid(where: string): never {
    return fail("FORBIDDEN", `${name} is redirected to ${where}.`);
  }
  if (to.protocol !== "https:" && to.protocol !== from.protocol) {
    forbid(`${to.protocol}// from ${from.protocol}//, which is not followed`);
  }
  if (to.username || to.password) forbid("a URL with a user or a password, which is not followed");
  if (to.origin !== url.origin && !isAllowed(to, place.hosts)) {
    forbid(`${to.host}, which is not an allowed host. Have it added to allowedHosts`);
  }
}

async function credentialsFor(url: URL, mount: RemoteMount): Promise<HeadersInit> {
  if (mount.kind === "web") return mount.headers ?? {};
  const { accessKeyId, secretAccessKey, sessionToken, region = DEFAULT_REGION } = mount;
  if (!accessKeyId || !secretAccessKey) return {};
  const { AwsV4Signer } = await import("aws4fetch");
  const cache = signingKeys.get(mount) ?? new Map();
  signingKeys.set(mount, cache);
  const identity = { accessKeyId, secretAccessKey, sessionToken, region, cache };
  return (await new AwsV4Signer({ url: url.href, service: "s3", ...identity }).sign()).headers;
}
