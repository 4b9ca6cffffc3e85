import { join } from "node:path";
import { fail } from "../errors.ts";
import { canonicalPath } from "../storage/paths.ts";
import type { Change } from "./commit.ts";
import type { Site } from "./journal.ts";
import type { Snapshot } from "./snapshot.ts";

/**
 * A sidecar that is a link goes by its target's name. Beside the main file, where a commit works,
 * that name may belong to another file or to a link out of the root.
 */
export function requireOwnNames(site: Site, changes: Change[], { views }: Snapshot): void {
  for (const { name, path } of views.values()) {
    if (!changes.some((change) => change.name === name)) continue;
    if (canonicalPath(join(site.folder, name), name) === path) continue;
    const problem = `its sidecar is a link to ${name} in another folder`;
    fail(
      "FORBIDDEN",
      `${site.name} was not written: ${problem}. Put the file in the link's place.`,
    );
  }
}
