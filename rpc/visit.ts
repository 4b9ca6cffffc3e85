import { TRPCError } from "@trpc/server";
import { messageOf, type Reason } from "../src/errors.ts";
import { shapeOf } from "./errors.ts";
import type { Logger } from "./log.ts";
import type { Metrics } from "./metrics.ts";
import type { Route } from "./route.ts";
import type { Grant } from "./tenants.ts";

/** An id from a proxy is kept, so that its log and ours can be matched. */
const GIVEN_ID = /^[\w.:=-]{1,100}$/;

/** What the caller did wrong is the caller's to know. These are the operator's. */
const OUR_FAULTS: Reason[] = ["INTERNAL", "STORAGE_FAILED"];

type Fault = { call?: string; reason: Reason };

/** One request, as the log and the metrics see it. */
export class Visit {
  readonly id: string;
  route?: Route;
  grant?: Grant;
  calls: string[] = [];
  /** Set once a call has been refused for now. */
  retryAfterMs?: number;
  readonly #method: string;
  readonly #log: Logger;
  readonly #startedAt = performance.now();
  readonly #faults: Fault[] = [];

  constructor({ headers, method }: Request, log: Logger) {
    const given = headers.get("x-request-id") ?? "";
    this.id = GIVEN_ID.test(given) ? given : crypto.randomUUID();
    this.#method = method;
    this.#log = log;
  }

  /** With no `call`, the whole request has failed. */
  failed(error: unknown, call?: string): void {
    const { reason, retryAfterMs } = shapeOf(error).data;
    this.#faults.push({ call, reason });
    this.retryAfterMs ??= retryAfterMs;
    if (!OUR_FAULTS.includes(reason)) return;
    const { stack } = Object(error instanceof TRPCError ? error.cause : error);
    const tenant = this.grant?.tenant.name;
    this.#log.error({ requestId: this.id, tenant, call, reason, stack }, messageOf(error));
  }

  /** Neither an input nor a URL is logged: they hold users' data. */
  end({ status }: Response, metrics: Metrics): void {
    if (this.calls.length === 0 && status < 400) return;
    const ms = performance.now() - this.#startedAt;
    const tenant = this.grant?.tenant.name;
    for (const { call, outcome } of this.#outcomes()) {
      metrics.countCall({ tenant: tenant ?? "", call, outcome }, ms / 1000);
    }
    if (!this.#log.isLevelEnabled("info")) return;
    this.#log.info({
      requestId: this.id,
      tenant,
      key: this.grant?.keyName,
      method: this.#method,
      call: this.calls.join(),
      status,
      reason: this.#faults[0]?.reason,
      ms: Math.round(ms * 10) / 10,
    }, "request");
  }

  #outcomes(): { call: string; outcome: string }[] {
    const faults = [...this.#faults];
    const whole = faults.find(({ call }) => call === undefined);
    return this.calls.map((call) => {
      const at = faults.findIndex((fault) => fault.call === call);
      const [own] = at < 0 ? [] : faults.splice(at, 1);
      return { call, outcome: (own ?? whole)?.reason ?? "OK" };
    });
  }
}
