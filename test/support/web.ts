/** A web server on loopback that serves ranges properly, until it is told to misbehave. */
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";

export type Answer = { status: number; headers: Record<string, string | number>; body: Uint8Array };

/** It may change the answer, or give false and see to the response itself. */
type Meddler = (answer: Answer, request: IncomingMessage, response: ServerResponse) => unknown;

export async function startWeb(files: Record<string, string | Uint8Array> = {}) {
  const server = createServer(async (request, response) => {
    web.requests.push({ url: request.url!, headers: request.headers });
    const [path] = request.url!.split("?");
    const answer = answerTo(request, files[decodeURIComponent(path.slice(1))]);
    if (await web.meddle?.(answer, request, response) === false) return;
    response.writeHead(answer.status, { "content-length": answer.body.length, ...answer.headers });
    response.end(answer.body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const host = `127.0.0.1:${Object(server.address()).port}`;
  const web = {
    host,
    url: `http://${host}`,
    files,
    requests: [] as { url: string; headers: IncomingMessage["headers"] }[],
    meddle: undefined as Meddler | undefined,
    /** The Range of each request for a file. */
    rangesOf: (name: string) =>
      web.requests.filter(({ url }) => url === `/${name}`).map(({ headers }) => headers.range),
    async [Symbol.asyncDispose]() {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
  return web;
}

export function plain(status: number, headers = {}, body: string | Uint8Array = ""): Answer {
  return { status, headers, body: Buffer.from(body) };
}

function answerTo({ method, headers }: IncomingMessage, content?: string | Uint8Array): Answer {
  if (method !== "GET") return plain(405);
  if (content === undefined) return plain(404);
  const body = Buffer.from(content);
  const etag = `"${createHash("md5").update(body).digest("hex")}"`;
  if ((headers["if-match"] ?? etag) !== etag) return plain(412);
  if (headers["if-none-match"] === etag) return plain(304, { etag });
  const [, first, last] = /^bytes=(\d+)-(\d+)$/.exec(headers.range ?? "")?.map(Number) ?? [];
  if (first === undefined) return plain(200, { etag }, body);
  if (first >= body.length) return plain(416, { "content-range": `bytes */${body.length}` });
  const part = body.subarray(first, last + 1);
  const range = `bytes ${first}-${first + part.length - 1}/${body.length}`;
  return plain(206, { etag, "content-range": range }, part);
}
