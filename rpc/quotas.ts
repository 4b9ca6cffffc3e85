/** What one tenant may use. docs/operating.md explains each quota. */
import { z } from "zod";
import { failAsBusy } from "../src/errors.ts";

const MIB = 1024 * 1024;
const IN_FLIGHT_WAIT_MS = 100;

const count = z.int().min(1);

export const quotasSchema = z.strictObject({
  handles: count,
  streams: count,
  callsInFlight: count,
  bodyBytesInFlight: count,
  callsPerSecond: z.number().positive(),
  readBytes: count,
  storageBytes: z.int().min(0),
}).partial();

export const DEFAULT_QUOTAS = {
  handles: 100_000,
  streams: 256,
  callsInFlight: 2048,
  bodyBytesInFlight: 512 * MIB,
  readBytes: 512 * MIB,
};

export type TenantQuotas = z.output<typeof quotasSchema> & typeof DEFAULT_QUOTAS;

/** What one request puts on the server until it is answered. */
export type Load = { calls: number; bodyBytes: number };

/** Holds one tenant's requests to its quotas. It outlasts a change of them. */
export class Meter {
  readonly inFlight: Load = { calls: 0, bodyBytes: 0 };
  /** A token bucket that holds a second's calls. A larger batch leaves it in debt. */
  #tokens = Infinity;
  #filledAt = performance.now();

  /** Gives the function to call once the request is answered. */
  admit(load: Load, quotas: TenantQuotas): () => void {
    this.#requireRoom(load, quotas);
    if (quotas.callsPerSecond) this.#spend(load.calls, quotas.callsPerSecond);
    this.#count(load, 1);
    return () => this.#count(load, -1);
  }

  #count({ calls, bodyBytes }: Load, sign: 1 | -1): void {
    this.inFlight.calls += sign * calls;
    this.inFlight.bodyBytes += sign * bodyBytes;
  }

  /** A request that comes alone is let in whatever its size, or no wait would ever help it. */
  #requireRoom(load: Load, { callsInFlight, bodyBytesInFlight }: TenantQuotas): void {
    const { calls, bodyBytes } = this.inFlight;
    if (calls > 0 && calls + load.calls > callsInFlight) {
      const message = `You may have ${callsInFlight} calls under way. Try again shortly.`;
      failAsBusy(message, IN_FLIGHT_WAIT_MS);
    }
    if (bodyBytes > 0 && load.bodyBytes > 0 && bodyBytes + load.bodyBytes > bodyBytesInFlight) {
      const message =
        `Your calls under way may hold ${bodyBytesInFlight} bytes. Try again shortly.`;
      failAsBusy(message, IN_FLIGHT_WAIT_MS);
    }
  }

  #spend(calls: number, perSecond: number): void {
    const now = performance.now();
    const capacity = Math.max(1, perSecond);
    this.#tokens = Math.min(capacity, this.#tokens + (now - this.#filledAt) * perSecond / 1000);
    this.#filledAt = now;
    const missing = Math.min(calls, capacity) - this.#tokens;
    if (missing > 0) {
      const waitMs = Math.ceil(missing * 1000 / perSecond);
      failAsBusy(`You may make ${perSecond} calls a second. Try again in ${waitMs} ms.`, waitMs);
    }
    this.#tokens -= calls;
  }
}
