/** Ties requests to the calls that wait for them. A `ByteSource` is not told who is reading. */
import { AsyncLocalStorage } from "node:async_hooks";
import type { CallContext } from "../call-context.ts";
import { GeosiloError, reasonOf } from "../errors.ts";

const POLL_MS = 50;
const MAX_RUNS = 3;

/** `trouble` is the first failure of a request that the call waited for. */
type Visit = { call: CallContext; onTrouble(): void; trouble?: unknown; isOver?: boolean };

const visits = new AsyncLocalStorage<Visit>();

/** Deno can show code outside any call the context of one that has ended. */
function currentVisit(): Visit | undefined {
  const visit = visits.getStore();
  return visit?.isOver ? undefined : visit;
}

/**
 * Runs a call, and again if an object was replaced under it or another caller cancelled what it
 * was waiting for. A failed request fails the call even where a format passes over it, as it
 * does over a damaged sidecar.
 */
export async function attend<T>(
  call: CallContext,
  work: () => Promise<T>,
  onTrouble: () => void,
): Promise<T> {
  for (let run = 1;; run++) {
    const visit: Visit = { call, onTrouble };
    try {
      const result = await visits.run(visit, work);
      if (visit.trouble) throw visit.trouble;
      return result;
    } catch (error) {
      call.checkpoint();
      const cause = visit.trouble ?? error;
      const mayPass = reasonOf(cause) === "VERSION_CONFLICT" || reasonOf(cause) === "CANCELLED";
      if (!mayPass || run === MAX_RUNS) throw cause;
    } finally {
      visit.isOver = true;
    }
  }
}

/** Work on the network that several calls may wait for. It is aborted once all have given up. */
export class Errand<T> {
  readonly result: Promise<T>;
  readonly #calls = new Set<CallContext | undefined>();

  constructor(work: (signal: AbortSignal) => Promise<T>) {
    const controller = new AbortController();
    // A call that is bound to fail does not sit through the retries of each further request.
    const trouble = currentVisit()?.trouble;
    if (trouble) controller.abort(trouble);
    const poll = setInterval(() => {
      if (!this.#calls.values().every(hasGivenUp)) return;
      controller.abort(new GeosiloError("CANCELLED", "The call was cancelled."));
    }, POLL_MS);
    this.result = work(controller.signal).finally(() => {
      clearInterval(poll);
      this.#calls.clear();
    });
  }

  async wait(): Promise<T> {
    const visit = currentVisit();
    this.#calls.add(visit?.call);
    try {
      return await this.result;
    } catch (error) {
      if (visit && reasonOf(error) !== "LIMIT_EXCEEDED") {
        visit.trouble ??= error;
        visit.onTrouble();
      }
      throw error;
    } finally {
      this.#calls.delete(visit?.call);
    }
  }
}

function hasGivenUp(call?: CallContext): boolean {
  try {
    call?.checkpoint();
    return false;
  } catch {
    return true;
  }
}
