import type { Limits } from "../actors/limits.ts";
import type { Scope } from "../src/service/scope.ts";
import type { ErrorShape } from "./errors.ts";

/** A request whose key has been accepted, and which is within its tenant's quotas. */
export type Admitted = {
  request: Request;
  url: URL;
  /** The server's address as its callers know it, with no slash at the end. */
  baseUrl: string;
  /** As the route's `callsIn` named them. */
  calls: string[];
  scope: Scope;
  limits: Limits;
  /** Aborts when the key is revoked or the server begins to stop. A stream must end then. */
  ending: AbortSignal;
  /** Fails if a reload has ended the key since. To be called once a body has come, however late. */
  confirm(): void;
  /** Has a failure logged and counted, where the route answers it instead of throwing it. */
  failed(error: unknown, call?: string): void;
};

/** What answers the requests at a path and below it. */
export type Route = {
  path: string;
  /** The calls that a request makes, by names from a fixed set. By default, one named as the path. */
  callsIn?(url: URL, limits: Limits): string[];
  /** True if a body goes to disk as it comes. Any other counts as memory that its tenant holds. */
  streamsBody?: boolean;
  /** True if a key that only reads may come as `?key=`, for the tools that can set no header. */
  takesKeyInUrl?: boolean;
  /** The body of a refusal, where the route's standard has a form of its own. */
  errorBody?(shape: ErrorShape): object;
  answer(admitted: Admitted): Promise<Response>;
};
