import { readdirSync, realpathSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { Catalog } from "./catalog.ts";

/** How often handles are checked for having lapsed, at the least. */
const LAPSE_CHECK_MS = 60_000;
/** A younger spool may belong to another server that shares the folder. */
const STALE_SPOOL_MS = 60 * 60_000;

export type State = { folder: string; catalog: Catalog; close(): void };

/** Opens the server's own folder, and keeps it tidy until it is closed. */
export function openState(
  given: string,
  handleIdleMs: number,
  log: (message: string) => void,
): State {
  const catalog = new Catalog(given, handleIdleMs);
  const folder = realpathSync.native(given);

  function tidy(): void {
    try {
      catalog.removeLapsed();
      removeStaleSpools(folder);
    } catch (error) {
      log(`The state folder could not be tidied: ${error}`);
    }
  }

  tidy();
  const timer = setInterval(tidy, Math.min(LAPSE_CHECK_MS, handleIdleMs));
  function close(): void {
    clearInterval(timer);
    catalog.close();
  }
  return { folder, catalog, close };
}

/** A server that was killed leaves its spools behind. */
function removeStaleSpools(folder: string): void {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" });
  for (const name of names.filter((each) => each.endsWith(".spool"))) {
    const changedAt = statSync(join(folder, name), { throwIfNoEntry: false })?.mtimeMs ?? Infinity;
    if (Date.now() - changedAt > STALE_SPOOL_MS) rmSync(join(folder, name), { force: true });
  }
}
