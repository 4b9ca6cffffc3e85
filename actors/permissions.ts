/** What Deno lets a store's worker do. docs/isolation.md says what that leaves open. */
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { lazy } from "../src/lazy.ts";
import { hostsOf, parseHost } from "../src/remote/hosts.ts";
import type { Permissions } from "../src/runtime.ts";
import type { Mount } from "../src/storage/place.ts";
import { packageFolders } from "./package-folders.ts";
import type { Reach, WorkerSettings } from "./store-worker.ts";

const INSTALL = fileURLToPath(new URL("..", import.meta.url));
const POSTGRES_PORT = "5432";

/** `access` needs the first two, and sharp the rest, to tell which C library it runs on. */
const SYSTEM_FACTS = ["uid", "gid", "cpus", "networkInterfaces", "hostname"];

const packages = lazy(() => packageFolders(INSTALL));

export function permissionsFor(reaches: Reach[], settings: WorkerSettings): Permissions {
  const folders = reaches.flatMap(({ root, scratch }) => [root, scratch]);
  const hosts = reaches.flatMap(({ mounts, allowedHosts }) => {
    return [...allowedHosts, ...mounts.values().flatMap(hostsOfMount)];
  });
  const providers = settings.providerModules.filter((url) => url.startsWith("file:"));
  const code = [
    ...packages(),
    join(INSTALL, "src"),
    join(INSTALL, "node_modules"),
    ...providers.map((url) => fileURLToPath(url)),
  ];
  const variables = [
    // Starting a process looks for this one.
    ...settings.gdal ? ["NODE_V8_COVERAGE"] : [],
    // A provider imports "geosilo", which asks for the temporary folder as it loads.
    ...settings.providerModules.length > 0 ? ["TMPDIR", "TMP", "TEMP"] : [],
  ];
  return {
    read: [...folders, ...code],
    write: folders,
    net: hosts.flatMap(inDenosSpelling),
    ffi: packages(),
    sys: SYSTEM_FACTS,
    env: variables.length > 0 && variables,
    // GDAL's process is Deno itself, so naming the program would narrow nothing.
    run: settings.gdal !== undefined,
  };
}

function hostsOfMount(mount: Mount): string[] {
  if (mount.kind !== "database") return hostsOf(mount);
  const { hostname, port } = new URL(mount.url);
  return [`${hostname}:${port || POSTGRES_PORT}`];
}

/** What Deno would not take for a host is left out: it would stop the worker from starting. */
function inDenosSpelling(pattern: string): string[] {
  const host = parseHost(pattern);
  if (!host || !/^(\[.*\]|[\w-]{1,63}(\.[\w-]{1,63})*\.?)$/.test(host.hostname)) return [];
  const name = host.isWildcard ? `*.${host.hostname}` : host.hostname;
  return (host.port === undefined ? [80, 443] : [host.port]).map((port) => `${name}:${port}`);
}
