/** The server's socket. */
import { createPrivateKey, X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { fail, messageOf } from "../src/errors.ts";
import { codeOf, onFile } from "../src/io/file-errors.ts";
import { type Door, listen, type Listener } from "../src/runtime.ts";
import type { CheckedConfig } from "./config.ts";

export function startListening(
  { host, port, tls }: CheckedConfig,
  handle: (request: Request) => Promise<Response>,
): Listener & { url: string } {
  const door = { host, port, tls: tls && readCertificate(tls) };
  try {
    const listener = listen(door, handle);
    const name = host.includes(":") ? `[${host}]` : host;
    return { ...listener, url: `${tls ? "https" : "http"}://${name}:${listener.port}` };
  } catch (error) {
    const isTaken = codeOf(error) === "EADDRINUSE";
    const cause = isTaken ? "it is in use. Choose another with --port." : messageOf(error);
    return fail("ILLEGAL_ARGUMENT", `Port ${port} of ${host} cannot be used: ${cause}`, error);
  }
}

function readCertificate(files: { cert: string; key: string }): Door["tls"] {
  const [cert, key] = [files.cert, files.key].map((file) => {
    return onFile(file, () => readFileSync(file, "utf8"));
  });
  if (belongTogether(cert, key)) return { cert, key };
  const wanted = "a certificate in PEM and its own private key, with no passphrase";
  return fail("ILLEGAL_ARGUMENT", `tls.cert and tls.key must be ${wanted}.`);
}

function belongTogether(cert: string, key: string): boolean {
  try {
    return new X509Certificate(cert).checkPrivateKey(createPrivateKey(key));
  } catch {
    return false;
  }
}
