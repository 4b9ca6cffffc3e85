/** Runs calls on the thread that owns their store. */
import type { CallContext } from "../call-context.ts";
import type { Dataset } from "../dataset.ts";
import { fail, messageOf, reasonOf } from "../errors.ts";
import type { CallOrder, Request } from "../owner/orders.ts";
import { type LiveStore, versionOf } from "../storage/live-store.ts";
import type { OpenedStore } from "../storage/open-store.ts";
import { checkJsonDepth } from "../wire/depth.ts";
import { CALLS } from "./table.ts";
import { datasetAt, type Holder, type Target } from "./target.ts";
import { validate } from "./validate.ts";

/** Gives the call's answer or a `Forward`. */
export function execute(live: LiveStore, order: CallOrder, call: CallContext): Promise<unknown> {
  const { request } = order;
  return onTarget(live, order, call, (target) => {
    return CALLS[request.name].run(target, inputOf(request), call);
  });
}

/** The input of a request, checked, with its defaults. */
export function inputOf({ name, input, largeInput }: Request): unknown {
  const given = largeInput ? parseLargeInput(largeInput) : input;
  return validate(CALLS[name].input, given, `The input of ${name}`);
}

export async function onTarget<T>(
  live: LiveStore,
  { request: { name }, path, writable, route }: CallOrder,
  call: CallContext,
  work: (target: Target) => Promise<T>,
): Promise<T> {
  const { registry } = live.environment;
  try {
    return await live.use(
      { writable, writes: CALLS[name].writes ?? false, call },
      async (opened) => {
        call.checkpoint();
        const dataset = await datasetAt(opened.store.root, path, call);
        return await work({
          dataset,
          holder: holderOf(opened, dataset),
          registry,
          writable,
          route,
        });
      },
    );
  } catch (error) {
    if (reasonOf(error)) throw error;
    const message = `${name} failed on ${live.storage.name}: ${messageOf(error)}`;
    return fail("INTERNAL", message, error);
  }
}

function holderOf(opened: OpenedStore, dataset: Dataset): Holder {
  const { store, storage: { name }, provider, whyReadOnly } = opened;
  return {
    name,
    provider,
    store,
    whyReadOnly,
    version: () => (dataset.kind === "features" && dataset.version?.()) || versionOf(opened),
    files: () => [name, ...store.sidecars ?? []],
  };
}

/** The input less its `resource`, which the main thread has used to find this store. */
export function parseLargeInput(json: Uint8Array): unknown {
  checkJsonDepth(json);
  try {
    const { resource: _, ...input } = JSON.parse(new TextDecoder().decode(json.slice()));
    return input;
  } catch (error) {
    return fail("ILLEGAL_ARGUMENT", `The request is not valid JSON: ${messageOf(error)}`);
  }
}
