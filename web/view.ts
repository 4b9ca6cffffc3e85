/** What is on screen, as the URL's hash holds it: `#/folder/file/layer?filter=...`. */
import { useEffect, useMemo, useState } from "preact/hooks";
import type { Query } from "../rpc/client/mod.ts";
import { mayDropEdits } from "./features/unsaved.ts";

export type View = {
  /** The components that lead from the root to the resource. */
  path: string[];
  /** The filters of the subsets that were kept of it, each made of the one before. */
  subsets: string[];
  filter?: string;
  /** A property's name after "+", or after "-" for descending order. */
  sort?: string;
  /** Of the table's first row. */
  offset?: string;
  /** The id of the chosen feature. */
  feature?: string;
  band?: string;
  colormap?: string;
  /** The values at the two ends of the colour map, with a comma between. */
  rescale?: string;
  /** An index for each further dimension, between commas. */
  slice?: string;
};

export const PAGE_ROWS = 50;

const CHOICES = [
  "filter",
  "sort",
  "offset",
  "feature",
  "band",
  "colormap",
  "rescale",
  "slice",
] as const;

export function useView(): View {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    function follow({ oldURL }: HashChangeEvent): void {
      const keepsEditor = featureIn(new URL(oldURL).hash) === featureIn(location.hash);
      if (keepsEditor || mayDropEdits()) setHash(location.hash);
      else history.replaceState(null, "", oldURL);
    }
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, []);
  return useMemo(() => viewOf(hash), [hash]);
}

/** With "replace" it adds no step to the browser's history. */
export function show(view: View, how: "assign" | "replace" = "assign"): void {
  location[how](hashOf(view));
}

export function hashOf(view: View): string {
  const query = new URLSearchParams(view.subsets.map((filter) => ["subset", filter]));
  for (const name of CHOICES) if (view[name]) query.set(name, view[name]);
  return `#/${view.path.map(encodeURIComponent).join("/")}${query.size > 0 ? `?${query}` : ""}`;
}

/** The same for all views of one resource. */
export function subjectOf({ path, subsets }: View): string {
  return hashOf({ path, subsets });
}

/** The page of the table. */
export function queryOf({ filter, sort, offset }: View): Query {
  const sortBy = sort ? [{ property: sort.slice(1), descending: sort[0] === "-" }] : undefined;
  return { filter, sortBy, offset: Number(offset) || undefined, limit: PAGE_ROWS };
}

export function indexesOf({ slice }: View): number[] {
  return slice?.split(",").map(Number) ?? [];
}

/** The same for all views of one feature. */
function featureIn(hash: string): string {
  const { path, subsets, feature } = viewOf(hash);
  return hashOf({ path, subsets, feature });
}

function viewOf(hash: string): View {
  const [path, ...rest] = hash.slice(1).split("?");
  const query = new URLSearchParams(rest.join("?"));
  const names = path.split("/").filter((name) => name !== "");
  const view: View = { path: names.map(decoded), subsets: query.getAll("subset") };
  for (const name of CHOICES) view[name] = query.get(name) || undefined;
  return view;
}

function decoded(name: string): string {
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}
