import { existsSync } from "node:fs";
import type { CallContext } from "../call-context.ts";
import { siteOf } from "../table/site.ts";
import type { Environment } from "./provider.ts";
import type { Storage } from "./storage.ts";

/**
 * Waits for another process's commit of a grid, or undoes one that a crash cut short, so that no
 * probe or reader meets files that disagree. A store of features sees to that itself.
 */
export async function settleGridWrite(
  storage: Storage,
  { writable, call }: { writable: boolean; call: CallContext },
  { registry, recovers = false }: Environment,
): Promise<void> {
  const { path, name } = storage;
  if (path === undefined || registry.claiming(name).some((each) => each.writeFeatures)) return;
  // What lies beside a folder may be outside the root.
  if (await storage.kind() === "folder" || !existsSync(siteOf(path).workshop)) return;
  const { settle } = await import("../table/load.ts");
  await settle(path, writable || recovers, call);
}
