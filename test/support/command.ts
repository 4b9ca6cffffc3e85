import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { runtime } from "../../src/runtime.ts";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

const RUN = runtime === "deno" ? ["run", "-A"] : [];
const OPTIONS = { cwd: ROOT, env: { ...process.env, NO_COLOR: "1" } };

/** The words after `process.execPath` that run a script. */
export const commandOf = (script: string, ...words: string[]) => [...RUN, script, ...words];

/** Runs a script of the project on the runtime under test. */
export function runScript(script: string, ...words: string[]) {
  return spawnSync(process.execPath, [...RUN, script, ...words], { ...OPTIONS, encoding: "utf8" });
}

export const geosilo = (...words: string[]) => runScript("cli/main.ts", ...words);

/** `geosilo serve` in a process of its own, on a free port. */
export async function spawnServer(...words: string[]) {
  const command = [...RUN, "cli/main.ts", "serve", "--port", "0", ...words];
  const child = spawn(process.execPath, command, {
    ...OPTIONS,
    stdio: ["ignore", "pipe", "inherit"],
  });
  const exited = once(child, "exit");
  const greeting = String((await Promise.race([once(child.stdout, "data"), exited]))[0]);

  async function stop(signal: NodeJS.Signals) {
    // After `child.kill`, Deno reports the signal even for a child that handled it and exited.
    if (child.exitCode === null && child.signalCode === null) process.kill(child.pid!, signal);
    return (await exited)[0];
  }

  return {
    greeting,
    url: /http:\/\/\S+/.exec(greeting)![0],
    stop,
    signal: (name: NodeJS.Signals) => process.kill(child.pid!, name),
    async [Symbol.asyncDispose]() {
      await stop("SIGTERM");
    },
  };
}
