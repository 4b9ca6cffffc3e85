/** Keeps one tenant's large inputs from taking the main thread away from the others. */
import { setTimeout as sleep } from "node:timers/promises";

/** Long enough for an input that is in memory to have been parsed and checked. */
const SETTLE_MS = 2;

/** By tenant, the end of the last turn that has been promised. */
const lastTurns = new Map<string, Promise<void>>();

/** The caller may then parse. The tenant's next turn waits for as long again as that took. */
export function turnToParse(tenant: string): Promise<void> {
  const start = lastTurns.get(tenant) ?? Promise.resolve();
  const end = start.then(async () => {
    const startedAt = performance.now();
    await sleep(SETTLE_MS);
    await sleep(performance.now() - startedAt);
    if (lastTurns.get(tenant) === end) lastTurns.delete(tenant);
  });
  lastTurns.set(tenant, end);
  return start;
}
