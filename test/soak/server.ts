/** The server under test, in a process of its own, and what Linux tells of it. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import process from "node:process";
import { createInterface } from "node:readline";
import { commandOf, ROOT } from "../support/command.ts";
import { openFilesIn } from "../support/server.ts";
import type { Sample } from "./history.ts";
import type { Fuse } from "./saboteur.ts";
import { keyOf } from "./site.ts";

const DRAIN_MS = 45_000;

export type Server = Awaited<ReturnType<typeof launch>>;

export async function launch(config: string) {
  const words = commandOf("cli/main.ts", "serve", "--config", config);
  const child = spawn(process.execPath, words, { cwd: ROOT });
  const pid = child.pid!;
  const exited = once(child, "exit");
  const isAlive = () => child.exitCode === null && child.signalCode === null;
  const kill = () => isAlive() && process.kill(pid, "SIGKILL");
  process.on("exit", kill);
  const log: string[] = [];
  createInterface({ input: child.stderr }).on("line", (line) => log.push(line));
  child.stdin.on("error", () => undefined);
  const greeting = String((await Promise.race([once(child.stdout, "data"), exited]))[0]);
  const url = /http:\/\/\S+/.exec(greeting)?.[0];
  if (!url) throw new Error(`The server did not start.\n${log.join("\n")}`);

  return {
    url,
    log,
    isAlive,
    sabotage: (fuse: Fuse) => child.stdin.write(`${JSON.stringify(fuse)}\n`),
    /** Takes back a fuse that is not yet laid, and lets the process end. */
    endSabotage: () => child.stdin.end(),
    openFilesIn: (folder: string) => openFilesIn(folder, pid),
    async workersStarted() {
      const headers = { authorization: `Bearer ${keyOf("metrics")}` };
      const text = await (await fetch(`${url}/metrics`, { headers })).text();
      return Number(/^geosilo_worker_starts_total (\d+)/m.exec(text)?.[1]);
    },
    sample(): Sample {
      const [, kib] = /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8")) ?? [];
      const descriptors = readdirSync(`/proc/${pid}/fd`).length;
      return { residentBytes: Number(kib) * 1024, descriptors };
    },
    /** Gives the exit code. */
    async terminate(): Promise<number | null> {
      if (isAlive()) process.kill(pid, "SIGTERM");
      const timer = setTimeout(kill, DRAIN_MS);
      const [code] = await exited;
      clearTimeout(timer);
      return code;
    },
    async [Symbol.asyncDispose]() {
      kill();
      await exited;
      process.off("exit", kill);
    },
  };
}
