// Finds Bun and Deno, for the command and for a checkout's scripts. Node 20 runs this too.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";

export const IS_WINDOWS = process.platform === "win32";

const MANIFEST = JSON.parse(readFileSync(new URL("../package.json", import.meta.url), "utf8"));

/** The versions that are tested, and so the oldest that the command takes. */
export const PINNED = MANIFEST.runtimes;

export const inBin = (name) => fileURLToPath(new URL(name, import.meta.url));

/** The words before a script. They keep out the settings of the user's folder. */
export const RUN_WORDS = {
  bun: ["--no-env-file", "--no-install", `--config=${inBin("bunfig.toml")}`],
  deno: [
    "run",
    "-A",
    "--unstable-worker-options",
    "--unstable-no-legacy-abort",
    "--no-config",
    "--no-lock",
    "--node-modules-dir=manual",
  ],
};

/** Which of "node", "bun" and "deno" the user started us with. */
export const launcher = findLauncher();

function findLauncher() {
  if (process.versions.deno) return "deno";
  // `bun run` hands a script that names node to Node, where there is one.
  const viaBun = process.versions.bun || process.env.npm_config_user_agent?.startsWith("bun/");
  return viaBun ? "bun" : "node";
}

export function launcherPath() {
  const isHandedOver = launcher === "bun" && !process.versions.bun;
  return isHandedOver ? process.env.npm_execpath : process.execPath;
}

/** Runs a program to its end. On Windows npm and npx are batch files, which need a shell. */
export function runToEnd(command, words, options) {
  if (!IS_WINDOWS || !["npm", "npx"].includes(command)) return spawnSync(command, words, options);
  const line = [command, ...words.map((word) => `"${word}"`)].join(" ");
  return spawnSync(line, { ...options, shell: true });
}

export function isNewEnough(name, version) {
  return version.localeCompare(PINNED[name], "en", { numeric: true }) >= 0;
}

/**
 * The runtime that a command starts, if it does, as `{ name, version, path }`. The path is that of
 * the program itself, since a wrapper around it may not pass signals on.
 */
export function identify(name, [command, ...words], stderr = "ignore") {
  const all = [...words, ...RUN_WORDS[name], inBin("identify.mjs")];
  const options = { encoding: "utf8", stdio: ["ignore", "pipe", stderr] };
  const { status, stdout } = runToEnd(command, all, options);
  if (status !== 0) return undefined;
  const [version, path] = stdout.trimEnd().split(/\r?\n/).slice(-2);
  return path ? { name, version, path } : undefined;
}
