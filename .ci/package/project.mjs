// A user's project, which .ci/package-check has installed geosilo in.
import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, mkdirSync, mkdtempSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { ROOT } from "../../scripts/setup.mjs";

export const { BUN, DENO, SCRATCH } = process.env;

const GREETING = /\s(http:\/\/[\d.:]+)\s/;
const TIMEOUT_MS = 30_000;
/** Enough cells for the decode pool to get their blocks. */
const SIDE = 1100;

/** Each of these stops a runtime that heeds it. */
export const SETTINGS = {
  "deno.json": '{ "imports": 1, "nodeModulesDir": "neither" }',
  "bunfig.toml": 'preload = ["./absent.js"]',
  ".env": "TMPDIR=/absent",
};

export function writeFiles(folder, files) {
  mkdirSync(folder, { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

export function furnish(project) {
  for (const file of [".ci/package/client.mts", ".ci/package/embed.mts"]) {
    copyFileSync(join(ROOT, file), join(project, basename(file)));
  }
  copyFileSync(join(ROOT, "examples/own-provider.ts"), join(project, "provider.ts"));
  const header = `ncols ${SIDE}\nnrows ${SIDE}\nxllcorner 0\nyllcorner 0\ncellsize 1\n`;
  const row = Array.from({ length: SIDE }, (_, column) => column + 0.5).join(" ");
  const data = writeFiles(join(project, "data"), {
    "ramp.asc": header + `${row}\n`.repeat(SIDE),
    "huts.csv": "name,beds,lon,lat\nLarch,40,7.6,46\n",
    "own.heights": "HEIGHTS 2 1 5 7",
  });
  const config = {
    version: 1,
    root: data,
    state: "state",
    logLevel: "info",
    providers: ["./provider.ts"],
  };
  writeFiles(project, { "geosilo.json": JSON.stringify(config) });
}

/** An environment whose PATH has npm's programs and, of the runtimes, only these. */
export function environment(runtimes, variables = {}) {
  const folder = mkdtempSync(join(SCRATCH, "path-"));
  const pathOf = (name) => output("sh", ["-c", `command -v ${name}`]).trim();
  for (const name of ["node", "npm", "npx", "sh"]) symlinkSync(pathOf(name), join(folder, name));
  for (const name of runtimes) symlinkSync({ bun: BUN, deno: DENO }[name], join(folder, name));
  return { ...process.env, GEOSILO_RUNTIME: "", ...variables, PATH: folder };
}

export function run(command, words, options) {
  return spawnSync(command, words, { encoding: "utf8", timeout: TIMEOUT_MS, ...options });
}

export function output(command, words, options) {
  const { status, stdout, stderr, error } = run(command, words, options);
  assert.equal(status, 0, `${command} ${words.join(" ")}: ${error ?? stdout + stderr}`);
  return stdout;
}

export async function until(what, isSo) {
  const deadline = Date.now() + TIMEOUT_MS;
  while (!isSo()) {
    assert.ok(Date.now() < deadline, `Waited in vain for ${what()}`);
    await sleep(20);
  }
}

/** Lends `use` a server. Its pipes close only once every process under `command` has ended. */
export async function withServer(command, words, options, use) {
  const child = spawn(command, [...words, "--port", "0"], { ...options, detached: true });
  let said = "";
  let hasEnded = false;
  for (const pipe of [child.stdout, child.stderr]) pipe.on("data", (text) => said += text);
  const closed = once(child, "close").finally(() => hasEnded = true);
  const says = (pattern) => until(() => `${pattern} in ${said}`, () => pattern.test(said));

  async function stop(signal) {
    child.kill(signal);
    await until(() => `the end after ${signal}`, () => hasEnded);
    return { code: (await closed)[0], said };
  }
  try {
    await until(() => `a greeting in ${said}`, () => hasEnded || GREETING.test(said));
    assert.ok(!hasEnded, said);
    await use({ url: GREETING.exec(said)[1], child, says, stop });
  } finally {
    if (!hasEnded) process.kill(-child.pid, "SIGKILL");
  }
}
