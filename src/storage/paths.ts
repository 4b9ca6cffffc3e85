/** Turns a location into the one true path of what it names, and keeps it inside a root. */
import { existsSync, lstatSync, realpathSync } from "node:fs";
import { basename, dirname, join, sep } from "node:path";
import { fail } from "../errors.ts";
import { codeOf, onFile } from "../io/file-errors.ts";
import { mayRead } from "../runtime.ts";

/** Where a write is prepared. Its journal is obeyed after a crash, so no tenant may supply one. */
const WORKSHOP = /^\..*\.geosilo$/is;

const MAX_TRIES = 100;

export function isInside(folder: string, path: string): boolean {
  return path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}

/**
 * The absolute path with every link resolved. What does not exist yet gets the path that it will
 * have. With a `root`, which is such a path too, one that ends up outside it is refused.
 */
export function canonicalPath(path: string, name: string, root?: string): string {
  const { found, missing } = onFile(name, () => resolveExistingPart(path));
  if (root !== undefined && !isInside(root, found)) {
    fail("FORBIDDEN", `${name} leads outside the root folder. Only what is inside it is served.`);
  }
  // A link to nowhere would let `create` make a file wherever the link points.
  if (missing.length > 0 && isLink(join(found, missing[0]))) {
    fail("NOT_FOUND", `${name} is a link to nothing.`);
  }
  const whole = join(found, ...missing);
  const below = root === undefined ? [] : whole.slice(root.length).split(sep);
  if (below.some((part) => WORKSHOP.test(part))) {
    fail("FORBIDDEN", `${name} has the name of a folder that the server writes in. Use another.`);
  }
  return whole;
}

/** SQLite obeys a journal that it finds, and one can have it delete any file that it names. */
export function refuseAsJournal(path: string): void {
  if (!/-journal$/i.test(path)) return;
  fail("FORBIDDEN", `SQLite would take ${basename(path)} for a journal. Choose another name.`);
}

/**
 * The names in a folder that are links back to where `route`, the path by which it was reached,
 * has been. A walk that leaves these out always ends.
 */
export function linksBack(route: string, names: readonly string[]): string[] {
  const links = names.filter((name) => isLink(join(route, name)));
  if (links.length === 0) return [];
  const visited: string[] = [];
  for (let part = route; part !== dirname(part) && mayRead(part); part = dirname(part)) {
    visited.push(canonicalPath(part, basename(route)));
  }
  return links.filter((name) => {
    const target = canonicalPath(join(route, name), name);
    return visited.some((folder) => isInside(target, folder));
  });
}

function resolveExistingPart(path: string): { found: string; missing: string[] } {
  const missing: string[] = [];
  for (let part = path;; part = dirname(part)) {
    try {
      return { found: realPath(part), missing };
    } catch (error) {
      const code = codeOf(error);
      if ((code !== "ENOENT" && code !== "ENOTDIR") || part === dirname(part)) throw error;
      missing.unshift(basename(part));
    }
  }
}

/**
 * Bun asks the kernel for the name of a descriptor. If a rename replaces the file in between, it
 * reports no such file, or gives the name with the kernel's mark on it.
 */
export function realPath(path: string): string {
  for (let tries = 1;; tries++) {
    try {
      const found = realpathSync.native(path);
      if (!found.endsWith(" (deleted)") || existsSync(found)) return found;
    } catch (error) {
      if (codeOf(error) !== "ENOENT" || !existsSync(path) || tries >= MAX_TRIES) throw error;
    }
  }
}

function isLink(path: string): boolean {
  try {
    return lstatSync(path).isSymbolicLink();
  } catch {
    return false;
  }
}
