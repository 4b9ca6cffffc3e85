/** OGC API - Features: finds the operation, checks the request, and words the errors. */
import { fail, GeosiloError } from "../../src/errors.ts";
import { refuse } from "../../src/ogc/parameters.ts";
import { requireWriteAccess } from "../../src/service/scope.ts";
import { percentDecoded } from "../../src/text/percent.ts";
import { type ErrorShape, shapeOf } from "../errors.ts";
import type { Admitted, Route } from "../route.ts";
import { isWritable } from "./features.ts";
import { type Asked, JSON_TYPE, PATH } from "./links.ts";
import { parametersOf } from "./openapi.ts";
import { type Operation, OPERATIONS } from "./operations.ts";

type Methods = Record<string, Operation>;

export const ogcRoute: Route = { path: PATH, takesKeyInUrl: true, errorBody, answer };

async function answer(admitted: Admitted): Promise<Response> {
  const response = await dispatch(admitted).catch((error) => exception(admitted, error));
  response.headers.set("cache-control", "private, no-cache");
  return response;
}

async function dispatch(admitted: Admitted): Promise<Response> {
  const { request: { method, headers }, url, scope } = admitted;
  const { methods, ...ids } = resourceAt(url);
  const asked = { ...admitted, ...ids };
  if (method === "OPTIONS") return new Response(null, { headers: await offersOf(asked, methods) });
  // Both runtimes leave out the body of the answer to a HEAD.
  const operation = methods[method === "HEAD" ? "GET" : method];
  if (!operation) {
    const offers = await offersOf(asked, methods);
    const error = new GeosiloError("ILLEGAL_ARGUMENT", `This resource takes ${offers.allow}.`);
    return exception(admitted, error, { status: 405, headers: offers });
  }
  checkParameters(url.searchParams, operation);
  if (!operation.gives) requireWriteAccess(scope);
  const type = headers.get("content-type")?.split(";")[0].trim().toLowerCase();
  if (operation.takes && type !== operation.takes && type !== JSON_TYPE) {
    const error = new GeosiloError("ILLEGAL_ARGUMENT", `Send the body as ${operation.takes}.`);
    return exception(admitted, error, { status: 415 });
  }
  return await operation.answer(asked);
}

function resourceAt(url: URL): { methods: Methods; collectionId: string; featureId: string } {
  const names = url.pathname.slice(PATH.length + 1).replace(/\/$/, "").split("/");
  const placeholders = [undefined, "{collectionId}", undefined, "{featureId}"];
  const methods = OPERATIONS[`/${names.map((name, at) => placeholders[at] ?? name).join("/")}`];
  if (!methods) fail("NOT_FOUND", `There is no such resource. ${PATH}/api lists them.`);
  const [, collectionId = "", , featureId = ""] = names.map((name) => {
    return percentDecoded(name) ??
      fail("ILLEGAL_NAME", "An id is not percent-encoded UTF-8. Write a % as %25.");
  });
  return { methods, collectionId, featureId };
}

/** QGIS lets its user edit where these name the methods for it. */
async function offersOf(asked: Asked, methods: Methods): Promise<Record<string, string>> {
  const writes = Object.keys(methods).filter((method) => method !== "GET");
  const allowed = writes.length > 0 && await isWritable(asked) ? writes : [];
  const offers: Record<string, string> = {
    allow: ["GET", "HEAD", "OPTIONS", ...allowed].join(", "),
  };
  for (const method of allowed) {
    const { takes } = methods[method];
    if (takes && method !== "PUT") offers[`accept-${method.toLowerCase()}`] = takes;
  }
  return offers;
}

/** /req/core/query-param-unknown. Only a store's worker knows its properties. */
function checkParameters(given: URLSearchParams, operation: Operation): void {
  const known = new Map(parametersOf(operation));
  const seen = new Map<string, string>();
  for (const [name, value] of given) {
    const parameter = known.get(name);
    if (!parameter && !operation.takesProperties) {
      refuse("This resource", `the parameters ${[...known.keys()].join(", ")}`, name);
    }
    // A client may add its key to a link that has it already.
    if ((seen.get(name) ?? value) !== value) fail("ILLEGAL_ARGUMENT", `Give ${name} only once.`);
    seen.set(name, value);
    const choices = parameter?.schema.enum;
    if (choices && !choices.includes(value)) refuse(name, choices.join(" or "), value);
  }
}

/** The standard's exception, with the reason that every error of ours has. */
function errorBody({ message, data: { reason, retryAfterMs } }: ErrorShape): object {
  return { code: reason, description: message, reason, retryAfterMs };
}

function exception(admitted: Admitted, error: unknown, init?: ResponseInit): Response {
  const { request: { headers }, scope, failed } = admitted;
  failed(error);
  const shape = shapeOf(error, { root: scope.session.root });
  const { reason } = shape.data;
  let status = shape.data.httpStatus;
  const isConditional = headers.has("if-match") || headers.has("if-none-match");
  if (reason === "VERSION_CONFLICT" && isConditional) status = 412;
  // A file that is not data is no collection, and 415 would blame the request's body.
  if (reason === "UNSUPPORTED_STORAGE") status = 404;
  return Response.json(errorBody(shape), { status, ...init });
}
