/** Where a resource came from, what came from it, and how to get it again. */
import { fail } from "../errors.ts";
import type { Derivation } from "../owner/formula.ts";
import { nameOfLocation, withoutQuery } from "../remote/locations.ts";
import type { Resource } from "../resource.ts";
import { callbacksIn } from "../storage/override-callbacks.ts";
import { derive } from "./derive.ts";
import { type Address, type Entry, isComponent, type SourceRole } from "./entry.ts";
import { close, describe, storeEntry } from "./handles.ts";
import {
  checkRecipe,
  type OpenParameters,
  type Recipe,
  RECIPE_VERSION,
  type RecipeStep,
} from "./recipe.ts";
import { ask, formulaOf } from "./routing.ts";
import { componentsOf, entryOf, type Scope } from "./scope.ts";

/** An edge of the origin graph, walked from `from` to `id`. */
export type Edge = { from: string; id: string; role: SourceRole };

export type Origin = {
  /** Every store beneath the resource, as `open` takes it. */
  stores: OpenParameters[];
  /** True for a store or a component of one, false for a computation. */
  direct: boolean;
  recipe: Recipe;
};

/** With `deep`, the sources' own sources follow, the nearest first. */
export function sourcesOf(scope: Scope, entry: Entry, deep: boolean): Edge[] {
  return walk(entry.id, deep, (from) => {
    return entryOf(scope, from).sources.map((source) => ({ from, ...source }));
  });
}

export function dependentsOf(scope: Scope, entry: Entry): (Edge & { name: string })[] {
  return walk(entry.id, true, (from) =>
    scope.book.dependentsOf(from).flatMap((id) => {
      const { name, sources } = entryOf(scope, id);
      const roles = new Set(sources.filter((each) => each.id === from).map(({ role }) => role));
      return Array.from(roles, (role) => ({ from, id, role, name }));
    }));
}

function walk<E extends Edge>(start: string, deep: boolean, edgesFrom: (id: string) => E[]): E[] {
  const edges: E[] = [];
  const toVisit = new Set([start]);
  for (const id of toVisit) {
    for (const edge of edgesFrom(id)) {
      edges.push(edge);
      if (deep) toVisit.add(edge.id);
    }
  }
  return edges;
}

export function originOf(scope: Scope, entry: Entry): Origin {
  const steps: RecipeStep[] = [];
  const numbers = new Map<string, number>();
  function numberOf(id: string): number {
    const known = numbers.get(id);
    if (known !== undefined) return known;
    const each = entryOf(scope, id);
    const step = stepFor(each, each.sources.map((source) => numberOf(source.id)));
    numbers.set(id, steps.length);
    return steps.push(step) - 1;
  }
  numberOf(entry.id);

  const stores = formulaOf(scope, entry).leaves.map(({ address }) => parametersOf(address));
  const distinct = new Map(stores.map((store) => [JSON.stringify(store), store]));
  const recipe: Recipe = { version: RECIPE_VERSION, steps };
  // Through JSON, so that a recipe in process is as plain as one from a server.
  const origin = { stores: [...distinct.values()], direct: "address" in entry, recipe };
  return JSON.parse(JSON.stringify(origin));
}

function stepFor(entry: Entry, sources: number[]): RecipeStep {
  if (isComponent(entry)) return { op: "component", source: sources[0], name: entry.name };
  if ("address" in entry) {
    const { location, path } = entry.address;
    const whole = [withoutQuery(location), ...path].join("/");
    return { op: "open", ...parametersOf(entry.address), location: whole };
  }
  const { derivation } = entry;
  switch (derivation.op) {
    case "subset":
      return { ...derivation, source: sources[0] };
    case "concatenate":
      return { ...derivation, sources };
    case "join":
      return { ...derivation, left: sources[0], right: sources[1] };
  }
}

function parametersOf({ location, store, writable }: Address): OpenParameters {
  const [callback] = callbacksIn(store.options).keys();
  if (callback !== undefined) {
    const cause = `${nameOfLocation(location)} was opened with a callback for ${callback}`;
    fail("INCOMPATIBLE_RESOURCE", `There is no recipe, since ${cause}. Give that as a value.`);
  }
  return { location: withoutQuery(location), ...store, mode: writable ? "write" : "read" };
}

/** What it opens on the way belongs to the handle that it gives, and is closed with that. */
export async function restore(scope: Scope, recipe: Recipe): Promise<Resource> {
  checkRecipe(recipe);
  const made: Entry[] = [];
  const opened = (): string[] =>
    made.filter(({ sources }) => sources.length === 0).map(({ id }) => id);
  try {
    for (const step of recipe.steps) made.push(await follow(scope, step, made));
    const last = made[made.length - 1];
    const resource = await describe(scope, last);
    scope.book.keep([{ ...entryOf(scope, last.id), owns: opened() }]);
    return resource;
  } catch (error) {
    for (const id of opened()) await close(scope, id);
    throw error;
  }
}

async function follow(scope: Scope, step: RecipeStep, made: Entry[]): Promise<Entry> {
  function earlier(number: number): Entry {
    const problem = `Step ${made.length} of the recipe uses step ${number}, which is not before it`;
    return made[number] ?? fail("ILLEGAL_ARGUMENT", `${problem}.`);
  }
  async function derived(derivation: Derivation, numbers: number[]): Promise<Entry> {
    const { id } = await derive(scope, derivation, numbers.map((number) => earlier(number).id));
    return entryOf(scope, id);
  }
  switch (step.op) {
    case "open": {
      // A key that may only read still gets the resource, to read.
      const entry = storeEntry(scope, step, step.mode === "write" && scope.session.mayWrite);
      scope.book.keep([entry]);
      return entry;
    }
    case "component":
      return await componentNamed(scope, earlier(step.source), step.name);
    case "subset":
      return await derived({ op: "subset", request: step.request }, [step.source]);
    case "concatenate":
      return await derived({ op: "concatenate" }, step.sources);
    case "join":
      return await derived({ op: "join", request: step.request }, [step.left, step.right]);
  }
}

/** `find` would also take a name that is merely alike, which may be other data. */
async function componentNamed(scope: Scope, parent: Entry, name: string): Promise<Entry> {
  const { step } = await ask(scope, parent, "find", { identifier: name });
  if (step?.name !== name) {
    fail("ILLEGAL_NAME", `${parent.name} no longer has a component ${name}.`);
  }
  return componentsOf(scope, parent, [step])[0];
}
