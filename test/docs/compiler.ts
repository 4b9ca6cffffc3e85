import { execFile } from "node:child_process";
import { basename } from "node:path";
import process from "node:process";
import { promisify } from "node:util";
import { commandOf, ROOT } from "../support/command.ts";
import type { Scratch } from "../support/scratch.ts";

const compilerOptions = {
  strict: true,
  noEmit: true,
  skipLibCheck: true,
  allowImportingTsExtensions: true,
  target: "esnext",
  module: "nodenext",
  types: ["node"],
};

/**
 * What the compiler objects to in a folder's modules, and not in the source that they import.
 * `deno check` would take five times as long as tsc.
 */
export async function objectionsIn(folder: Scratch) {
  const project = { extends: `${ROOT}tsconfig.json`, compilerOptions, include: ["*.ts"] };
  const path = folder.write("check.json", JSON.stringify(project));
  const command = commandOf("node_modules/typescript/bin/tsc", "--pretty", "false", "-p", path);
  const { stdout } = await promisify(execFile)(process.execPath, command, { cwd: ROOT })
    .catch((failure) => failure);
  const lines: string[] = stdout.split("\n");
  return lines.flatMap((line) => line.split(`${basename(folder.root)}/`).slice(1, 2));
}
