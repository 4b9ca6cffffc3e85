import type { Scope } from "../src/service/scope.ts";

/** A request whose key has been accepted, and which is within its tenant's quotas. */
export type Admitted = { request: Request; url: URL; scope: Scope };

/** What answers the requests at a path and below it. */
export type Route = {
  path: string;
  answer(admitted: Admitted): Promise<Response>;
};
