/** PUT, GET and HEAD of /files/{location}. */
import { posix } from "node:path";
import { fail, GeosiloError, reasonOf } from "../src/errors.ts";
import { Download } from "../src/service/download.ts";
import { upload } from "../src/service/upload.ts";
import { percentDecoded } from "../src/text/percent.ts";
import { shapeOf } from "./errors.ts";
import { choose, conditionsOf, headersOf } from "./files-headers.ts";
import type { Admitted, Route } from "./route.ts";

const PATH = "/files";

export const filesRoute: Route = { path: PATH, streamsBody: true, answer };

async function answer(admitted: Admitted): Promise<Response> {
  const { method, headers } = admitted.request;
  try {
    if (method === "PUT") return await put(admitted);
    if (method === "GET" || method === "HEAD") return await get(admitted);
  } catch (error) {
    const isConditional = Object.values(conditionsOf(headers)).some((each) => each !== undefined);
    if (isConditional && reasonOf(error) === "VERSION_CONFLICT") {
      return refuse(admitted, 412, error);
    }
    // Else the runtime would go on waiting for the rest of a stalled body.
    if (reasonOf(error) === "TIMEOUT") return refuse(admitted, 504, error, { connection: "close" });
    throw error;
  }
  const error = new GeosiloError("ILLEGAL_ARGUMENT", `${PATH} takes GET, HEAD and PUT.`);
  return refuse(admitted, 405, error, { allow: "GET, HEAD, PUT" });
}

function locationOf({ pathname }: URL): string {
  return percentDecoded(pathname.slice(PATH.length + 1)) ??
    fail("ILLEGAL_NAME", "The location is not percent-encoded UTF-8. Write a % as %25.");
}

async function put(
  { request: { headers, body }, url, scope, ending }: Admitted,
): Promise<Response> {
  // Ignoring either would store something other than the file.
  if (
    headers.has("content-range") || (headers.get("content-encoding") ?? "identity") !== "identity"
  ) {
    fail("ILLEGAL_ARGUMENT", "Send the whole file, with no Content-Range or Content-Encoding.");
  }
  const declared = headers.get("content-length");
  const length = declared === null ? undefined : Number(declared);
  const request = { location: locationOf(url), body, length, conditions: conditionsOf(headers) };
  const { tag, ...uploaded } = await upload(scope, request, ending);
  const etag = `"${tag}"`;
  const status = uploaded.created ? 201 : 200;
  return Response.json({ ...uploaded, etag }, { status, headers: { etag } });
}

async function get(admitted: Admitted): Promise<Response> {
  const { request, url, scope, ending } = admitted;
  const location = locationOf(url);
  const name = posix.basename(location);
  const { download, choice } = await Download.open(scope, { location, ending }, (facts) => {
    return choose(request, name, facts);
  });
  const { status, facts: { size } } = choice;
  const init = { status, headers: headersOf(name, choice) };
  if (!download.isDone) {
    return new Response(await bodyOf(download, admitted), init);
  }
  await download.close();
  if (status !== 416) return new Response(null, init);
  const error = new GeosiloError("ILLEGAL_ARGUMENT", `${name} has only ${size} bytes.`);
  return refuse(admitted, 416, error, { "content-range": `bytes */${size}` });
}

/** A piece is read only when the socket has room for it. A failure breaks the connection. */
async function bodyOf(download: Download, { failed }: Admitted): Promise<BodyInit> {
  const first = await download.next();
  if (download.isDone) return first;
  return new ReadableStream<Uint8Array>({
    start: (output) => output.enqueue(first),
    async pull(output): Promise<void> {
      try {
        output.enqueue(await download.next());
        if (download.isDone) output.close();
      } catch (error) {
        // One with no reason says only that the stream has been cancelled.
        if (reasonOf(error)) failed(error);
        // Given the error, the runtime would print its stack among the lines of our log.
        output.error();
      }
    },
    cancel: () => download.close(),
  }, { highWaterMark: 0 });
}

/** The usual error, under a status that HTTP prescribes. */
function refuse(
  { failed }: Admitted,
  status: number,
  error: unknown,
  headers?: HeadersInit,
): Response {
  failed(error);
  const shape = shapeOf(error);
  const data = { ...shape.data, httpStatus: status };
  return Response.json({ error: { ...shape, data } }, { status, headers });
}
