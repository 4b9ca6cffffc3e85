/** Locations that are URLs. A query may hold a signature, so it is shown nowhere. */
import { createHash } from "node:crypto";
import { posix } from "node:path";
import { fail } from "../errors.ts";
import type { Place } from "../storage/place.ts";
import { isAllowed } from "./hosts.ts";
import { below, lastNameOf } from "./urls.ts";

/** Stands for a query in a recipe. */
const WITHHELD = "?QUERY-WITHHELD";

export function isUrl(location: string): boolean {
  return /^[a-z][a-z0-9+.-]*:\/\//i.test(location);
}

/** The URL in its one spelling. */
export function normalizeUrl(location: string): string {
  const url = URL.parse(location) ?? fail("ILLEGAL_NAME", "The location is not a valid URL.");
  if (url.protocol !== "http:" && url.protocol !== "https:") {
    const remedy = url.protocol === "s3:" ? "Mount the bucket on a server" : "Use http or https";
    fail("FORBIDDEN", `A location cannot begin with ${url.protocol}//. ${remedy}.`);
  }
  if (url.username || url.password) {
    const remedy = "Mount its folder with an Authorization header";
    fail("FORBIDDEN", `The URL of ${lastNameOf(url)} holds a user or a password. ${remedy}.`);
  }
  if (url.search === WITHHELD) {
    const cause = `A recipe leaves out the query of ${lastNameOf(url)}, which may be a secret`;
    fail("ILLEGAL_ARGUMENT", `${cause}. Put it back in the place of ${WITHHELD}.`);
  }
  return url.origin + url.pathname + url.search;
}

/** `location` is normalized. Tenants share no owner of a URL, since their hosts differ. */
export function placeOfUrl(location: string, tenant: string, hosts: string[]): Place {
  const url = new URL(location);
  if (!isAllowed(url, hosts)) {
    const remedy = "Give a path in your root, or have the host added to allowedHosts";
    fail("FORBIDDEN", `${url.host} is not an allowed host. ${remedy}.`);
  }
  const query = url.search && `#${createHash("sha256").update(url.search).digest("hex")}`;
  return {
    path: `url:${encodeURIComponent(tenant)}/${url.origin}${url.pathname}${query}`,
    remote: { name: lastNameOf(url), mount: { kind: "web", url: location }, hosts },
  };
}

export function nameOfLocation(location: string): string {
  return isUrl(location) ? lastNameOf(new URL(location)) : posix.basename(location);
}

export function locationBelow(folder: string, name: string): string {
  return isUrl(folder) ? below(new URL(folder), name).href : posix.join(folder, name);
}

/** The location as a recipe, a message or a log may have it. */
export function withoutQuery(location: string): string {
  return isUrl(location) ? location.replace(/\?.*/s, WITHHELD) : location;
}

export function whyNotWritten(name: string): string {
  return `${name} is in a bucket or on the web, and so is only read. Copy it with addResource.`;
}
