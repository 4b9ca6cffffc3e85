import type { CallContext } from "../call-context.ts";
import type { Dataset } from "../dataset.ts";
import { fail } from "../errors.ts";
import type { FeatureSet } from "../features/feature-set.ts";
import type { ResourceKind } from "../resource.ts";
import type { Provider, Store } from "../storage/provider.ts";
import type { Registry } from "../storage/registry.ts";

/** What a dataset belongs to: an open store or, with no `provider` and `store`, a derivation. */
export type Holder = {
  name: string;
  provider?: Provider;
  store?: Store;
  /** Set unless it can be written. */
  whyReadOnly?: string;
  version(): Promise<string>;
  files(): string[];
};

/** The dataset that a call is about, and its surroundings. */
export type Target = {
  dataset: Dataset;
  holder: Holder;
  registry: Registry;
  /** Whether the caller's handle allows writing. */
  writable: boolean;
  /** The path by which the store was reached, with its links unresolved. */
  route?: string;
};

const KIND_NAMES: Record<ResourceKind, string> = {
  aggregate: "an aggregate",
  grid: "a grid",
  features: "a feature set",
  document: "a document",
};

/** Follows component names down from the store's root. */
export async function datasetAt(
  root: Dataset,
  path: readonly string[],
  call: CallContext,
): Promise<Dataset> {
  let dataset = root;
  for (const name of path) {
    if (dataset.kind !== "aggregate") {
      const kind = KIND_NAMES[dataset.kind];
      fail("NOT_FOUND", `${dataset.name} is ${kind}, which has no components. Leave out ${name}.`);
    }
    const found = await dataset.component(name, call);
    if (!found || found.kind === "link") {
      fail(
        "NOT_FOUND",
        `${dataset.name} holds no ${name}. List its components to see what it has.`,
      );
    }
    dataset = found;
  }
  return dataset;
}

export function requireKind<Kind extends ResourceKind>(
  dataset: Dataset,
  kind: Kind,
): asserts dataset is Extract<Dataset, { kind: Kind }> {
  if (dataset.kind === kind) return;
  const mismatch = `${dataset.name} is ${KIND_NAMES[dataset.kind]}, not ${KIND_NAMES[kind]}.`;
  const remedy = dataset.kind === "aggregate" ? " Choose a component with find or components." : "";
  fail("INCOMPATIBLE_RESOURCE", mismatch + remedy);
}

/** Why the target cannot be written, or nothing when it can. */
export function whyReadOnly({ dataset, holder, writable }: Target): string | undefined {
  if (!writable && holder.store) {
    return `${dataset.name} is open for reading. Open it with mode "write".`;
  }
  if (holder.whyReadOnly) return holder.whyReadOnly;
  if (dataset.kind === "features" && !dataset.writable) {
    return `${dataset.name} in ${holder.name} can only be read. See its warnings.`;
  }
  return undefined;
}

export function requireWritable(target: Target): void {
  const obstacle = whyReadOnly(target);
  if (obstacle) fail("READ_ONLY", obstacle);
}

/** A write that is stored must not be reported as failed. No store has the version "unknown". */
export function versionAfterWrite({ holder }: Target): Promise<string> {
  return holder.version().catch(() => "unknown");
}

export function featuresOf({ dataset }: Target): FeatureSet {
  requireKind(dataset, "features");
  return dataset;
}
