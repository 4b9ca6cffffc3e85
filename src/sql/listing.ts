import type { ComponentPage } from "../dataset.ts";
import { fail } from "../errors.ts";

export function pageOfTables(
  names: string[],
  { after, limit }: { after?: string; limit: number },
  storeName: string,
): ComponentPage {
  const start = after === undefined ? 0 : names.indexOf(after) + 1;
  if (after !== undefined && start === 0) {
    fail("ILLEGAL_ARGUMENT", `The cursor names no table of ${storeName}. List again.`);
  }
  const page = names.slice(start, start + limit);
  const items = page.map((name) => ({ name, kind: "features" as const }));
  return { items, next: start + limit < names.length ? page.at(-1) : undefined };
}
