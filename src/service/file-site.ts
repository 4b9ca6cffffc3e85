/** Finds a file that is uploaded or downloaded, and the owner that answers for it. */
import { readdir } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { fail } from "../errors.ts";
import type { FileSite } from "../owner/orders.ts";
import { isLocal } from "../storage/place.ts";
import type { Registry } from "../storage/registry.ts";
import type { Scope } from "./scope.ts";

/** The owner of a sidecar is that of its store. */
export async function findFile(scope: Scope, location: string): Promise<FileSite> {
  requireVisible(location);
  const { place: file } = scope.owners.locate(scope.session, location);
  const isInFolder = isLocal(file) && file.path !== file.root;
  const stores = isInFolder ? await storesUsing(file.path, scope.registry) : [];
  return { place: { ...file, path: stores[0] ?? file.path }, file, stores };
}

/** No listing shows such names, and our own locks and journals have them. */
export function requireVisible(location: string): void {
  const hidden = location.split("/").find((name) => name.startsWith(".") && name !== ".");
  if (hidden === undefined) return;
  fail("ILLEGAL_NAME", `${hidden} begins with a dot, and such names are not served.`);
}

/** The folder is listed only for a name that could be a sidecar's. */
async function storesUsing(path: string, registry: Registry): Promise<string[]> {
  const name = basename(path).toLowerCase();
  const uses = (main: string): boolean =>
    registry.claiming(main).some((provider) => {
      return provider.sidecarNames?.(main).some((each) => each.toLowerCase() === name);
    });
  const stems = [...name.matchAll(/\./g)].map(({ index }) => name.slice(0, index));
  const suffixes = registry.list().flatMap((provider) => provider.suffixes);
  const mains = stems.flatMap((stem) => suffixes.map((suffix) => `${stem}.${suffix}`));
  const wanted = new Set(mains.filter((main) => main !== name && uses(main)));
  if (wanted.size === 0) return [];
  const entries = await readdir(dirname(path), { withFileTypes: true }).catch(() => []);
  return entries
    .filter((entry) => entry.isFile() && wanted.has(entry.name.toLowerCase()))
    .map((entry) => join(dirname(path), entry.name))
    .sort();
}
