/** What Deno lets a store's worker do. docs/isolation.md says what that leaves open. */
import { join, sep } from "node:path";
import { fileURLToPath } from "node:url";
import type { DatabaseMount } from "../src/formats/postgres/settings.ts";
import { lazy } from "../src/lazy.ts";
import { hostsOf, parseHost } from "../src/remote/hosts.ts";
import type { Permissions } from "../src/runtime.ts";
import type { Reach, WorkerSettings } from "./store-worker.ts";

const INSTALL = fileURLToPath(new URL("..", import.meta.url));
const POSTGRES_PORT = "5432";

/** `access` needs the first two, and sharp the rest, to tell which C library it runs on. */
const SYSTEM_FACTS = ["uid", "gid", "cpus", "networkInterfaces"];

/** Where the packages are, whichever program installed them. */
const packages = lazy((): string => {
  const path = fileURLToPath(import.meta.resolve("sharp"));
  const marker = `${sep}node_modules${sep}`;
  if (path.includes(marker)) return path.slice(0, path.indexOf(marker) + marker.length);
  return path.slice(0, path.lastIndexOf(`${sep}sharp${sep}`));
});

type Needs = { hosts: string[]; files?: string[]; sockets?: string[] };

export function permissionsFor(reaches: Reach[], settings: WorkerSettings): Permissions {
  const mounts = reaches.flatMap(({ mounts }) => [...mounts.values()]).map((mount): Needs => {
    return mount.kind === "database" ? needsOfDatabase(mount) : { hosts: hostsOf(mount) };
  });
  const write = [
    ...reaches.flatMap(({ root, scratch }) => [root, scratch]),
    ...mounts.flatMap(({ sockets = [] }) => sockets),
  ];
  const providers = settings.providerModules.filter((url) => url.startsWith("file:"));
  const code = [
    packages(),
    join(INSTALL, "src"),
    join(INSTALL, "node_modules"),
    ...providers.map((url) => fileURLToPath(url)),
  ];
  const allowed = reaches.flatMap(({ allowedHosts }) => allowedHosts);
  const hosts = [...allowed, ...mounts.flatMap(({ hosts }) => hosts)];
  return {
    read: [...write, ...code, ...mounts.flatMap(({ files = [] }) => files)],
    write,
    net: [
      ...hosts.flatMap(inDenosSpelling),
      ...mounts.flatMap(({ sockets = [] }) => sockets.map((path) => `unix:${path}`)),
    ],
    ffi: [packages()],
    sys: SYSTEM_FACTS,
    // Starting a process looks for this one.
    env: settings.gdal ? ["NODE_V8_COVERAGE"] : false,
    // GDAL's process is Deno itself, so naming the program would narrow nothing.
    run: settings.gdal !== undefined,
  };
}

/** As in libpq, a parameter wins over the URL's own host and port, and a path names a socket. */
function needsOfDatabase({ url }: DatabaseMount): Needs {
  // A URL cannot have a user and no host, though a connection string may.
  const parsed = URL.parse(url) ?? URL.parse(url.replace("@/", "@localhost/"));
  if (!parsed) return { hosts: [] };
  const { searchParams: given, hostname } = parsed;
  const host = given.get("host") || decodeURIComponent(hostname) || "localhost";
  const port = given.get("port") || parsed.port || POSTGRES_PORT;
  const files = ["sslrootcert", "sslcert", "sslkey"].flatMap((name) => given.get(name) || []);
  if (host.startsWith("/")) return { hosts: [], files, sockets: [join(host, `.s.PGSQL.${port}`)] };
  const isBareAddress = host.includes(":") && !host.startsWith("[");
  return { hosts: [isBareAddress ? `[${host}]:${port}` : `${host}:${port}`], files };
}

/** What Deno would not take for a host is left out: it would stop the worker from starting. */
function inDenosSpelling(pattern: string): string[] {
  const host = parseHost(pattern);
  if (!host || !/^(\[.*\]|[\w-]{1,63}(\.[\w-]{1,63})*\.?)$/.test(host.hostname)) return [];
  const name = host.isWildcard ? `*.${host.hostname}` : host.hostname;
  return [host.port === undefined ? name : `${name}:${host.port}`];
}
