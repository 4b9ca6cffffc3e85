import type { ConnectOptions } from "../../rpc/client/mod.ts";

/** Stands in for `fetch`, which cannot tell how much of a body has gone out. */
export function fetchWithProgress(report: (share: number) => void): ConnectOptions["fetch"] {
  return (url, { method = "GET", headers, body, signal }) =>
    new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const request = new XMLHttpRequest();
      request.open(method, url);
      new Headers(headers).forEach((value, name) => request.setRequestHeader(name, value));
      request.upload.onprogress = ({ loaded, total }) => report(loaded / total);
      request.onload = () => resolve(new Response(request.response, { status: request.status }));
      request.onerror = request.onabort = () => reject(new Error("the transfer was cut off"));
      signal?.addEventListener("abort", () => request.abort());
      request.send(body instanceof Blob ? body : null);
    });
}
