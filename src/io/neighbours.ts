import { lstatSync, readdirSync } from "node:fs";
import { basename, dirname } from "node:path";

/** The file may have been made just after its folder was listed. */
const TRIES = 3;

/**
 * The names in a file's folder. Deno ends a listing silently where the disk fails, which would hide
 * sidecars and locks, so one that lacks the file itself is not believed.
 */
export function namesAround(path: string): string[] {
  for (let tried = 0; tried < TRIES; tried++) {
    const names = readdirSync(dirname(path));
    if (names.includes(basename(path)) || !lstatSync(path, { throwIfNoEntry: false })) return names;
  }
  throw Object.assign(new Error("Its folder could not be listed."), { code: "EIO" });
}
