/** Starts writer.ts, and puts strace on it to make its file operations fail or stop it at them. */
import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import process from "node:process";
import { createInterface } from "node:readline";
import { test } from "node:test";
import { runtime } from "../../src/runtime.ts";
import { ROOT } from "../support/command.ts";

export type Writer = ReturnType<typeof startWriter>;

export function startWriter() {
  const words = [...runtime === "deno" ? ["run", "-A"] : [], "test/durability/writer.ts"];
  const child = spawn(process.execPath, words, { cwd: ROOT, stdio: ["pipe", "pipe", "inherit"] });
  const exited = once(child, "exit");
  const answers = createInterface({ input: child.stdout })[Symbol.asyncIterator]();

  /** Its `result`, or the `reason` of its failure; "KILLED" if the process died first. */
  async function attempt(...command) {
    child.stdin.write(`${JSON.stringify(command)}\n`);
    const { value } = await answers.next();
    return value === undefined ? { reason: "KILLED" } : JSON.parse(value);
  }

  return {
    pid: child.pid,
    attempt,
    async run(...command) {
      const { result, reason, message } = await attempt(...command);
      assert.equal(reason, undefined, message);
      return result;
    },
    async [Symbol.asyncDispose]() {
      child.kill("SIGKILL");
      await exited;
    },
  };
}

export type Tracing = { calls: string; paths?: string[]; inject?: string; onStop?(): void };

/** Runs one command under strace, and gives its answer and the system calls that it made. */
export async function traced(writer: Writer, command: unknown[], tracing: Tracing) {
  const { calls, paths = [], inject, onStop } = tracing;
  const words = ["-p", String(writer.pid), "-y", "-s0", "-e", `trace=${calls}`];
  for (const path of paths) words.push("-P", path);
  if (inject) words.push("-e", `inject=${inject}`);
  const strace = spawn("strace", words, { stdio: ["ignore", "ignore", "pipe"] });
  const closed = once(strace, "close");
  const attached = Promise.withResolvers();
  const lines: string[] = [];
  createInterface({ input: strace.stderr }).on("line", (line) => {
    lines.push(line);
    if (line.endsWith(" attached")) attached.resolve(true);
    if (!line.startsWith("--- stopped by SIGSTOP")) return;
    onStop?.();
    process.kill(writer.pid, "SIGCONT");
  });
  assert.equal(await Promise.race([attached.promise, closed]), true, lines.join("\n"));
  const answer = await writer.attempt(...command);
  strace.kill("SIGTERM");
  await closed;
  return { answer, lines: lines.filter((line) => /^\w+\(/.test(line)) };
}

/** Some systems let a process trace only its own descendants, and the writer is not strace's. */
function mayAttach() {
  const script = "sleep 0.3 & strace -qq -e trace=none -p $! && true";
  return spawnSync("sh", ["-c", script], { stdio: "ignore" }).status === 0;
}

const isAble = Boolean(process.env.CI) || mayAttach();

/** Without strace it is skipped, except in CI, where it then fails. */
export function straceTest(name: string, body: () => Promise<void>) {
  if (isAble) test(name, body);
  else test.skip(`${name} (needs strace, with leave to attach it)`, body);
}
