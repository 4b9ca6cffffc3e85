import { basename } from "node:path";
import { onFile } from "../io/file-errors.ts";
import { namesAround } from "../io/neighbours.ts";
import type { Provider } from "../storage/provider.ts";
import type { Registry } from "../storage/registry.ts";

/** `isShared` when another file needs it too, as a.prj beside both a.shp and a.csv. */
export type Sidecar = { name: string; isShared: boolean };

/** What lies beside a file under the names of its sidecars, or under `more`, in any letter case. */
export function sidecarsBeside(
  path: string,
  { provider, registry }: { provider?: Provider; registry: Registry },
  more: string[] = [],
): Sidecar[] {
  const name = basename(path);
  const others = onFile(name, () => namesAround(path)).filter((entry) => entry !== name);
  const lowered = (names: string[] = []): string[] => names.map((each) => each.toLowerCase());
  const wanted = new Set([...lowered(provider?.sidecarNames?.(name)), ...lowered(more)]);
  const [sidecars, neighbours] = [true, false].map((isSidecar) => {
    return others.filter((entry) => wanted.has(entry.toLowerCase()) === isSidecar);
  });
  if (sidecars.length === 0) return [];
  const needed = new Set(neighbours.flatMap((entry) => {
    return registry.claiming(entry).flatMap((each) => lowered(each.sidecarNames?.(entry)));
  }));
  return sidecars.map((name) => ({ name, isShared: needed.has(name.toLowerCase()) }));
}
