/** The calls that write features, for any format. What can be checked first is, before any lock. */
import type { CallContext } from "../call-context.ts";
import { bindFilter } from "../cql2/bind.ts";
import { fail } from "../errors.ts";
import { Checker } from "./check.ts";
import type { FeatureId, FeatureSet, NewFeature, Retyping, Transaction } from "./feature-set.ts";
import { inferType } from "./infer.ts";
import { MAX_FEATURES_PER_WRITE } from "./limits.ts";
import type {
  AddRequest,
  RemoveIfRequest,
  ReplaceIfRequest,
  UpdateTypeRequest,
} from "./requests.ts";
import { retypingOf } from "./retype.ts";
import { REMOVAL, revisionOf } from "./revision.ts";

export async function addFeatures(
  set: FeatureSet,
  { features, ifVersion }: AddRequest,
  call: CallContext,
): Promise<{ ids: FeatureId[] }> {
  checkCount(features.length);
  const isTyping = set.isUntyped === true && features.length > 0;
  const retyping = isTyping ? retypingOf(set.type, inferType(features), false) : undefined;
  const checker = new Checker(retyping?.type ?? set.type);
  const checked = Array.from(features, (feature, index): NewFeature => {
    call.checkpoint();
    const { label, id, geometry, properties = {} } = checker.draft(feature, `features[${index}]`);
    return { id, ...checker.values(label, geometry, Object.entries(properties)) };
  });
  const ids = await commit(set, ifVersion, async (transaction) => {
    if (retyping) await retype(set, transaction, retyping);
    return await transaction.add(checked);
  }, call);
  return { ids };
}

export async function updateType(
  set: FeatureSet,
  { type, drop = false, ifVersion }: UpdateTypeRequest,
  call: CallContext,
): Promise<void> {
  const fixed = set.isUntyped
    ? []
    : (["name", "id", "idType", "geometry", "geometryType"] as const);
  for (const member of fixed) {
    if (type[member] === undefined || type[member] === set.type[member]) continue;
    const remedy = "Only properties can: copy the set with addResource instead";
    fail("ILLEGAL_FEATURE_TYPE", `The ${member} of ${set.name} cannot be changed. ${remedy}.`);
  }
  const retyping = retypingOf(set.type, type, drop);
  await commit(set, ifVersion, (transaction) => retype(set, transaction, retyping), call);
}

function retype(set: FeatureSet, transaction: Transaction, retyping: Retyping): Promise<void> {
  if (transaction.retype) return transaction.retype(retyping);
  return fail("INCOMPATIBLE_RESOURCE", `The type of ${set.name} is fixed by its format.`);
}

export async function removeFeatures(
  set: FeatureSet,
  { filter, ifVersion }: RemoveIfRequest,
  call: CallContext,
): Promise<{ removed: number }> {
  const bound = bindFilter(filter, set.type);
  const counts = await commit(set, ifVersion, (changes) => changes.revise(bound, REMOVAL), call);
  return { removed: counts.removed };
}

export async function replaceFeatures(
  set: FeatureSet,
  { filter, update, ifVersion }: ReplaceIfRequest,
  call: CallContext,
): Promise<{ replaced: number; removed: number }> {
  if (update && "features" in update) {
    checkCount(update.features.length + (update.remove?.length ?? 0));
  }
  const bound = bindFilter(filter, set.type);
  const revision = revisionOf(update, set.type);
  return await commit(set, ifVersion, (changes) => changes.revise(bound, revision), call);
}

function checkCount(count: number): void {
  if (count <= MAX_FEATURES_PER_WRITE) return;
  const limit = `One write takes at most ${MAX_FEATURES_PER_WRITE} features`;
  fail("LIMIT_EXCEEDED", `${limit}, and this one has ${count}. Send them in batches.`);
}

export function commit<T>(
  set: FeatureSet,
  ifVersion: string | undefined,
  edit: (transaction: Transaction) => Promise<T>,
  call: CallContext,
): Promise<T> {
  if (!set.writable || !set.transact) fail("READ_ONLY", `${set.name} cannot be written to.`);
  return set.transact((transaction) => {
    if (ifVersion !== undefined && ifVersion !== transaction.version) {
      const versions = `is at version ${transaction.version}, not ${ifVersion}`;
      fail("VERSION_CONFLICT", `${set.name} ${versions}. Read it again, then repeat the write.`);
    }
    return edit(transaction);
  }, call);
}
