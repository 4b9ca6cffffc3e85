import { execFile } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, posix } from "node:path";
import process from "node:process";
import { promisify } from "node:util";
import { ROOT } from "./setup.mjs";

const TSC = join(ROOT, "node_modules/typescript/bin/tsc");

/**
 * `deno check` checks the source, with Deno's globals, which tsc lacks. What is tagged as internal
 * is left out, so that a user needs no types of Node's.
 */
const FLAGS = `--ignoreConfig --noCheck --declaration --emitDeclarationOnly --strict --types node
  --target esnext --module nodenext --allowImportingTsExtensions
  --stripInternal --rootDir .`.split(/\s+/);

/** So that handles are disposable whatever `lib` the user has. */
const PREAMBLE = '/// <reference lib="esnext.disposable" />\n';

const declarationOf = (file) => file.replace(/\.ts$/, ".d.ts");

/** The declarations that the entries reach, as a Map of file name to text. */
export async function declarationsOf(entries) {
  const folder = mkdtempSync(join(tmpdir(), "geosilo-types-"));
  try {
    const words = [TSC, ...FLAGS, "--outDir", folder, ...entries];
    await promisify(execFile)(process.execPath, words, { cwd: ROOT });
    return reachedFrom(entries, folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function reachedFrom(entries, folder) {
  const declarations = new Map();
  const reached = new Set(entries);
  for (const file of reached) {
    const text = readFileSync(join(folder, declarationOf(file)), "utf8");
    declarations.set(declarationOf(file), entries.includes(file) ? PREAMBLE + text : text);
    for (const [, path] of text.matchAll(/(?:from |import |import\()"(\.[^"]+)"/g)) {
      reached.add(posix.join(posix.dirname(file), path.replace(/\.js$/, ".ts")));
    }
  }
  return declarations;
}
