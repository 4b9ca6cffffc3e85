/** Which hosts a request may go to. */
import type { RemoteMount } from "./settings.ts";

/** The library's list of hosts. No configuration can spell it. */
export const ANY_HOST = "*";

export const DEFAULT_REGION = "us-east-1";

const HOST = /^(\*\.)?([^\s/\\:@?#*%,[\]]+|\[[\da-f:.]+\])(?::(\d{1,5}))?$/i;

type Host = { isWildcard: boolean; hostname: string; port?: number };

/** The name is spelled as a URL spells it: in lower case, in Punycode, an address in one form. */
export function parseHost(pattern: string): Host | undefined {
  const [, star, name, digits] = HOST.exec(pattern) ?? [];
  const hostname = name && URL.parse(`http://${name}`)?.hostname;
  const port = digits === undefined ? undefined : Number(digits);
  if (!hostname || hostname.startsWith(".") || port === 0 || (port ?? 0) > 65535) return undefined;
  const isAddress = /^\[|^[\d.]+$/.test(hostname);
  return star && isAddress ? undefined : { isWildcard: star !== undefined, hostname, port };
}

export function isAllowed(url: URL, patterns: readonly string[]): boolean {
  return patterns.some((pattern) => {
    const host = parseHost(pattern);
    if (!host) return pattern === ANY_HOST;
    // A machine that serves files may have other services, on other ports.
    if (host.port === undefined ? url.port !== "" : host.port !== portOf(url)) return false;
    if (host.isWildcard) return url.hostname.endsWith(`.${host.hostname}`);
    return url.hostname === host.hostname;
  });
}

/** The hosts that a mount needs, each as HOST:PORT. */
export function hostsOf(mount: RemoteMount): string[] {
  const url = baseOf(mount);
  return [`${url.hostname}:${portOf(url)}`];
}

/** The URL of a web mount, or of a bucket without its prefix. */
export function baseOf(mount: RemoteMount): URL {
  if (mount.kind === "web") return new URL(mount.url);
  const { endpoint, region = DEFAULT_REGION } = mount;
  const [, , bucket] = mount.url.split("/");
  if (endpoint) {
    const { origin, pathname } = new URL(endpoint);
    return new URL(`${origin}${pathname.replace(/\/$/, "")}/${bucket}/`);
  }
  const host = `s3.${region}.amazonaws.com${region.startsWith("cn-") ? ".cn" : ""}`;
  // Amazon's certificate covers one label, so a name with a dot goes in the path.
  const isLabel = /^[a-z\d-]+$/.test(bucket);
  return new URL(isLabel ? `https://${bucket}.${host}/` : `https://${host}/${bucket}/`);
}

function portOf({ port, protocol }: URL): number {
  if (port) return Number(port);
  return protocol === "https:" ? 443 : 80;
}
