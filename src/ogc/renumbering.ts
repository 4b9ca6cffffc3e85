/**
 * Where ids are record numbers, a removal gives the later ones to other features. A client that
 * deletes a selection one by one, or repeats a DELETE, would go on to hit the wrong ones.
 */
import { fail } from "../errors.ts";
import type { FeatureSet } from "../features/feature-set.ts";

/** The least id that has changed hands since the set was last read. */
const firstMoved = new WeakMap<FeatureSet, number>();

export function noteRenumbered(set: FeatureSet, id: string): void {
  firstMoved.set(set, Math.min(Number(id), firstMoved.get(set) ?? Infinity));
}

export function noteRead(set: FeatureSet): void {
  firstMoved.delete(set);
}

export function requireUnmoved(set: FeatureSet, id: string): void {
  const first = firstMoved.get(set);
  if (first === undefined || Number(id) < first) return;
  const problem = `A removal has renumbered ${set.name}, so ${id} is now another feature`;
  fail("VERSION_CONFLICT", `${problem}. Read the features again, or send If-Match.`);
}
