/** A throwaway PostgreSQL cluster with PostGIS. */
import { type ChildProcess, execFileSync, spawn, type StdioOptions } from "node:child_process";
import { once } from "node:events";
import { chmodSync, closeSync, existsSync, openSync, readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:net";
import process from "node:process";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { scratch } from "./scratch.ts";

const HOME = "/usr/lib/postgresql";
const version = (existsSync(HOME) ? readdirSync(HOME) : [])
  .find((each) => existsSync(`/usr/share/postgresql/${each}/extension/postgis.control`));

export const hasPostgres = version !== undefined;
export const PASSWORD = "s3cret-of-the-cluster";

export type Cluster = Awaited<ReturnType<typeof startPostgres>>;

/** A test against PostGIS. Without it the test is skipped, except in CI, where it then fails. */
export function postgresTest(name: string, body: () => void | Promise<void>) {
  if (hasPostgres || process.env.CI) test(name, body);
  else test.skip(`${name} (needs postgresql-15-postgis-3)`, body);
}

/** PostgreSQL refuses to run as root. `setpriv` becomes the program, so the process id is its own. */
function command(program: string, ...words: string[]): [string, string[]] {
  const path = `${HOME}/${version}/bin/${program}`;
  if (process.getuid?.() !== 0) return [path, words];
  return ["setpriv", ["--reuid=postgres", "--regid=postgres", "--clear-groups", path, ...words]];
}

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = Object(server.address());
  await new Promise((resolve) => server.close(resolve));
  return Number(port);
}

/**
 * The database "postgres" has PostGIS, and the user "postgres" needs `PASSWORD`, which `url` holds.
 * Nothing is synced, which loses nothing while the machine stays up.
 */
export async function startPostgres() {
  if (!hasPostgres) throw new Error("Install postgresql-15-postgis-3.");
  const folder = scratch({ password: PASSWORD });
  chmodSync(folder.root, 0o777);
  chmodSync(folder.path("password"), 0o644);
  const place = { cwd: folder.root };
  const access = ["-U", "postgres", "-A", "scram-sha-256", "--pwfile=password"];
  const text = ["-E", "UTF8", "--locale=C.UTF-8"];
  execFileSync(...command("initdb", "-D", "data", "--no-sync", ...access, ...text), place);
  const port = await freePort();
  const urlOf = (database = "postgres", user = "postgres") =>
    `postgres://${user}:${PASSWORD}@127.0.0.1:${port}/${database}`;
  let server: ChildProcess | undefined;
  const kill = () => server?.kill("SIGQUIT");
  process.on("exit", kill);

  async function connect(database?: string) {
    const client = new pg.Client(urlOf(database));
    client.on("error", () => undefined);
    await client.connect();
    return client;
  }

  /** The rows of the last statement, as arrays. With `values` there may be only one statement. */
  async function sql(text: string, values?: unknown[], database?: string): Promise<unknown[][]> {
    const client = await connect(database);
    try {
      return [await client.query({ text, values, rowMode: "array" })].flat().at(-1)?.rows ?? [];
    } finally {
      await client.end();
    }
  }

  async function start(...more: string[]) {
    const settings = ["listen_addresses=127.0.0.1", `port=${port}`, "unix_socket_directories="]
      .concat("fsync=off", "shared_buffers=32MB", "max_connections=200", more)
      .flatMap((setting) => ["-c", setting]);
    const log = openSync(folder.path("log"), "a");
    const stdio: StdioOptions = ["ignore", log, log];
    server = spawn(...command("postgres", "-D", "data", ...settings), { ...place, stdio });
    closeSync(log);
    for (let tries = 0;; tries++) {
      try {
        return void await sql("SELECT 1");
      } catch (error) {
        if (tries === 1500 || server.exitCode !== null) throw error;
        await sleep(20);
      }
    }
  }

  /** "immediate" is as good as a crash: the next start recovers from the log. */
  async function stop(mode: "fast" | "immediate" = "fast") {
    if (!server || server.exitCode !== null || server.signalCode !== null) return;
    server.kill(mode === "fast" ? "SIGINT" : "SIGQUIT");
    await once(server, "exit");
  }

  async function dispose() {
    await stop("immediate");
    process.off("exit", kill);
    folder[Symbol.dispose]();
  }

  try {
    await start();
    await sql("CREATE EXTENSION postgis");
  } catch (error) {
    await dispose();
    throw error;
  }
  return {
    url: urlOf(),
    port,
    folder,
    urlOf,
    connect,
    sql,
    log: () => readFileSync(folder.path("log"), "utf8"),
    start,
    stop,
    async restart(mode?: "fast" | "immediate") {
      await stop(mode);
      await start();
    },
    [Symbol.asyncDispose]: dispose,
  };
}
