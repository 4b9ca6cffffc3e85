/** /trpc: the calls. */
import { fetchRequestHandler } from "@trpc/server/adapters/fetch";
import type { Limits } from "../actors/limits.ts";
import { fail } from "../src/errors.ts";
import { FRAME_TYPE } from "../src/wire/frame.ts";
import { Answers } from "./answers.ts";
import { takeBody } from "./body.ts";
import { errorResponse } from "./errors.ts";
import { LargeInputs } from "./large-inputs.ts";
import type { Admitted, Route } from "./route.ts";
import { appRouter } from "./router.ts";
import type { Context } from "./trpc.ts";

const ENDPOINT = "/trpc";

export const callsRoute: Route = { path: ENDPOINT, callsIn, answer };

function callsIn(url: URL, { batchCalls }: Limits): string[] {
  const names = isBatch(url) ? pathOf(url).split(/,|%2c/i) : [pathOf(url)];
  if (names.length > batchCalls) {
    fail("LIMIT_EXCEEDED", `A batch may have ${batchCalls} calls. Set the link's maxItems.`);
  }
  return names.map(knownName);
}

function knownName(name = ""): string {
  return Object.hasOwn(appRouter._def.procedures, name) ? name : "unknown";
}

function isBatch({ searchParams }: URL): boolean {
  return searchParams.get("batch") === "1";
}

function pathOf({ pathname }: URL): string {
  return pathname.slice(ENDPOINT.length + 1);
}

async function answer(admitted: Admitted): Promise<Response> {
  const { url, calls, scope, limits, ending, failed } = admitted;
  const largeInputs = new LargeInputs();
  const request = await takeBody(admitted.request, {
    calls,
    isBatch: isBatch(url),
    maxBytes: limits.bodyBytes,
    tenant: scope.session.tenant,
    largeInputs,
  });
  // The time that the body took to come is the client's, not the call's.
  scope.session.deadline = performance.now() + limits.callTimeoutMs;
  const accepted = `${request.headers.get("accept")} ${request.headers.get("trpc-accept")}`;
  const takesFrames = !isBatch(url) && accepted.includes(FRAME_TYPE);
  const context: Context = {
    scope,
    ending,
    confirm: admitted.confirm,
    answers: new Answers(),
    encoding: takesFrames ? "frame" : "json",
    takesStreams: takesFrames || accepted.includes("application/jsonl"),
    largeInputs,
  };
  let refusal: unknown;
  const response = await fetchRequestHandler({
    endpoint: ENDPOINT,
    req: request,
    router: appRouter,
    allowMethodOverride: true,
    createContext: () => context,
    onError({ error, type, path }): void {
      failed(error, path && knownName(path));
      if (type === "subscription") refusal = error;
    },
  });
  // tRPC refuses a subscription by an event. Our client must know of it before it says "ready".
  if (refusal && takesFrames) {
    await response.body?.cancel();
    return errorResponse(refusal, scope.session.root);
  }
  return await context.answers.complete(response, scope.session.root);
}
