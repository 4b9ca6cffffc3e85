/** One run of GDAL's process, from its start to its end. */
import { type ChildProcess, spawn } from "node:child_process";
import { dirname } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { codeOf } from "../../io/file-errors.ts";
import { nativeScriptWords } from "../../runtime.ts";
import type { Question, Startup } from "./protocol.ts";
import { type Frame, ReplyReader } from "./replies.ts";
import { variablesForGdal } from "./settings.ts";

const ENTRY = fileURLToPath(new URL("./child/main.ts", import.meta.url));

/** How a process ended, as the rest of a sentence. */
export type End = { ended: string };

export class Child {
  readonly #process: ChildProcess;
  readonly #reader = new ReplyReader();
  readonly #exited = Promise.withResolvers<void>();
  #settle?: (outcome: Frame | End) => void;
  #end?: End;

  constructor(startup: Omit<Startup, "parent">) {
    const argument = JSON.stringify({ ...startup, parent: process.pid });
    this.#process = spawn(process.execPath, [...nativeScriptWords(ENTRY), argument], {
      cwd: dirname(ENTRY),
      env: { ...variablesForGdal(), DO_NOT_TRACK: "1", DENO_NO_UPDATE_CHECK: "1" },
      stdio: ["pipe", "pipe", "ignore"],
    });
    const { stdin, stdout } = this.#process;
    this.#process.on("error", (error) => this.#ended(`could not start (${codeOf(error)})`));
    this.#process.on(
      "exit",
      (code, signal) => this.#ended(`ended with ${signal ?? `code ${code}`}`),
    );
    // A broken pipe is told by the exit.
    for (const pipe of [stdin, stdout]) pipe?.on("error", () => this.#process.kill("SIGKILL"));
    stdout?.on("data", (piece: Uint8Array) => {
      const frame = this.#reader.add(piece);
      if (frame) this.#settle?.(frame);
    });
    // Whoever waits for a reply keeps the script alive, and the process itself never does.
    for (const part of [this.#process, stdin, stdout]) Object(part).unref?.();
  }

  get hasEnded(): boolean {
    return this.#end !== undefined;
  }

  /** One question at a time. */
  ask(question: Question): Promise<Frame | End> {
    return new Promise((settle) => {
      this.#settle = settle;
      this.#process.stdin?.write(`${JSON.stringify(question)}\n`);
    });
  }

  /** Resolves once the process is gone. */
  kill(): Promise<void> {
    if (!this.#end) {
      this.#end = { ended: "was stopped" };
      this.#process.ref();
      this.#process.kill("SIGKILL");
    }
    return this.#exited.promise;
  }

  #ended(how: string): void {
    this.#end ??= { ended: how };
    this.#process.stdin?.destroy();
    this.#process.stdout?.destroy();
    this.#settle?.(this.#end);
    this.#exited.resolve();
  }
}
