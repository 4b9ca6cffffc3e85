import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { connect } from "../../rpc/client/mod.ts";
import { hashKey, serve, type ServeOptions } from "../../rpc/mod.ts";
import { scratch } from "./scratch.ts";

export const TOY_PROVIDER = new URL("./toy-provider.ts", import.meta.url).href;

type Files = Record<string, string | Uint8Array>;

/** A test sees a refusal at once. */
const IMPATIENT = { patienceMs: 0 };

/** A real server on a free port, over a scratch folder that holds `files`. */
export async function startServer(
  files: Files,
  options: ServeOptions | ((root: string) => ServeOptions) = {},
) {
  const folder = scratch(files);
  const state = scratch();
  const logs: string[] = [];
  const given = typeof options === "function" ? options(folder.root) : options;
  const start = () =>
    serve({
      root: given.tenants ? undefined : folder.root,
      port: 0,
      state: state.root,
      providers: [TOY_PROVIDER],
      logLevel: "warn",
      log: (message) => logs.push(message),
      ...given,
    });
  const server = await start();

  const running = {
    folder,
    state,
    logs,
    server,
    silo: connect(server.url, IMPATIENT),
    as: (key: string) => connect(running.server.url, { ...IMPATIENT, key }),
    /** A call as curl would make it. */
    post(name: string, body: unknown, headers: Record<string, string> = {}) {
      return fetch(`${running.server.url}/trpc/${name}`, {
        method: "POST",
        headers: { "content-type": "application/json", ...headers },
        body: typeof body === "string" ? body : JSON.stringify(body),
      });
    },
    /** What a toy file's log holds. */
    events(name: string) {
      const path = folder.path(`${name}.log`);
      const lines = existsSync(path) ? readFileSync(path, "utf8").trim().split("\n") : [];
      return lines.map((line) => ({ worker: line.slice(0, 36), event: line.slice(37) }));
    },
    count: (name: string, event: string): number =>
      running.events(name).filter((each) => each.event === event).length,
    async restart() {
      await running.server.close();
      running.server = await start();
      running.silo = connect(running.server.url, IMPATIENT);
    },
    async [Symbol.asyncDispose]() {
      await running.server.close();
      folder[Symbol.dispose]();
      state[Symbol.dispose]();
    },
  };
  return running;
}

/** A tenant with the keys "NAME-read" and "NAME-write". */
export function tenant(name: string, root: string) {
  const keys = (["read", "write"] as const).map((access) => {
    return { access, sha256: hashKey(`${name}-${access}`) };
  });
  return { [name]: { root, keys } };
}

/** Waits for something that another thread or process brings about. */
export async function until(holds: () => unknown) {
  for (let tries = 0; tries < 6000; tries++) {
    if (await holds()) return;
    await sleep(5);
  }
  assert.fail(`This never came to hold: ${holds}`);
}

/** The files below a folder that a process has open. Linux lists them; elsewhere none is seen. */
export function openFilesIn(folder: string, pid: number | "self" = "self") {
  if (!existsSync("/proc/self/fd")) return [];
  return readdirSync(`/proc/${pid}/fd`).flatMap((descriptor) => {
    try {
      const path = readlinkSync(`/proc/${pid}/fd/${descriptor}`);
      return path.startsWith(folder) ? [path] : [];
    } catch {
      return [];
    }
  });
}
