/** From names to URLs and back. Each step keeps the query, which may be a folder's signature. */
import { fail } from "../errors.ts";
import { percentDecoded, percentEncoded } from "../text/percent.ts";
import { baseOf } from "./hosts.ts";
import type { RemotePlace } from "./settings.ts";

/** Whether every server takes it for one entry of a folder. Some read a backslash as a slash. */
export function isPlainName(name: string): boolean {
  return !/^\.{0,2}$|[/\\\p{Cc}\p{Cs}]/u.test(name);
}

export function urlOf({ mount, key }: RemotePlace): URL {
  const base = baseOf(mount);
  if (key === undefined) return base;
  const prefix = mount.kind === "bucket" ? mount.url.split("/").slice(3) : [];
  const root = asFolder(withPath(base, base.pathname + prefix.map(percentEncoded).join("/")));
  return key === "" ? root : key.split("/").reduce(below, root);
}

export function below(folder: URL, name: string): URL {
  if (!isPlainName(name)) fail("ILLEGAL_NAME", `${JSON.stringify(name)} is not a name.`);
  return withPath(folder, asFolder(folder).pathname + percentEncoded(name));
}

export function asFolder(url: URL): URL {
  return url.pathname.endsWith("/") ? url : withPath(url, `${url.pathname}/`);
}

export function folderOf(url: URL): URL {
  return withPath(url, url.pathname.slice(0, url.pathname.lastIndexOf("/") + 1));
}

export function lastNameOf({ pathname, hostname }: URL): string {
  const last = pathname.split("/").findLast((part) => part !== "") ?? hostname;
  return percentDecoded(last)?.split("/").at(-1) || last;
}

function withPath(url: URL, pathname: string): URL {
  return Object.assign(new URL(url), { pathname });
}
