/** From what a tenant calls a place to where it is. */
import { isAbsolute, join, posix } from "node:path";
import { fail } from "../src/errors.ts";
import { isUrl, normalizeUrl, placeOfUrl } from "../src/remote/locations.ts";
import type { Session } from "../src/service/scope.ts";
import { canonicalPath, isInside } from "../src/storage/paths.ts";
import type { Mount, Place } from "../src/storage/place.ts";

/** The location in its one spelling: "a/b.tif", "." for the root, or a URL. */
export function normalizeLocation(location: string): string {
  if (location.includes("\0")) fail("ILLEGAL_NAME", "A location cannot hold a NUL character.");
  if (isUrl(location)) return normalizeUrl(location);
  const normal = posix.normalize(location);
  if (isAbsolute(normal) || normal === ".." || normal.startsWith("../")) {
    fail("FORBIDDEN", `${location} is outside your root. Give a path relative to it.`);
  }
  return normal.endsWith("/") ? normal.slice(0, -1) : normal;
}

/** Worked out at every call, since a link may be pointed elsewhere at any time. */
export function placeOf(location: string, session: Session, stateFolder: string): Place {
  const { root = "/", mounts } = session;
  if (isUrl(location)) return placeOfUrl(location, session.tenant, session.allowedHosts ?? []);
  const [first] = location.split("/", 1);
  const mount = mounts?.get(first);
  if (mount) return placeInMount(location, mount, session);
  const path = canonicalPath(join(root, location), location, root);
  if (isInside(stateFolder, path)) fail("FORBIDDEN", `${location} is the server's own state.`);
  if (location !== "." || !mounts?.size) return { path, root };
  const listed = [...mounts].map(([name, { kind }]) => {
    return {
      name,
      kind: "aggregate" as const,
      format: kind === "database" ? "postgres" : "folder",
    };
  });
  return { path, root, mounts: listed };
}

/** Tenants share no owner of a mounted store, so none works with another's credentials. */
function placeInMount(location: string, mount: Mount, session: Session): Place {
  const [first, ...below] = location.split("/");
  const prefix = `mount:${encodeURIComponent(session.tenant)}`;
  if (mount.kind === "database") {
    return { path: `${prefix}/${first}`, database: { name: first, mount } };
  }
  const name = posix.basename(location);
  const remote = { name, mount, key: below.join("/"), hosts: session.allowedHosts ?? [] };
  return { path: `${prefix}/${location}`, remote };
}
