// Fetches what a fresh clone lacks. Plain JavaScript, since Node 20 runs it too.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { IS_WINDOWS, launcher, launcherPath, PINNED, runToEnd } from "../bin/runtimes.mjs";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));

export { launcher };

/** Installs the locked dependencies, unless they are there for this very lockfile. */
export function installDependencies() {
  const lockfile = readFileSync(join(ROOT, "package-lock.json"));
  const wanted = createHash("sha256").update(lockfile).digest("hex");
  const marker = join(ROOT, "node_modules", ".installed-from");
  if (existsSync(marker) && readFileSync(marker, "utf8") === wanted) return;
  console.error("Installing the dependencies…");
  // No dependency needs its script, and our own `prepare` would need Node.
  const noScripts = "--ignore-scripts";
  if (launcher === "bun") install(launcherPath(), ["install", "--no-save", noScripts], ROOT);
  else npm(["ci", "--include=dev", noScripts], ROOT);
  writeFileSync(marker, wanted);
}

/** The path of "bun" or "deno": the user's own if they started us with it, else the pinned one. */
export function runtimePath(name) {
  if (name === launcher) return launcherPath();
  const folder = join(ROOT, ".runtimes", `${name}-${PINNED[name]}`);
  const file = { bun: "bin/bun.exe", deno: IS_WINDOWS ? "deno.exe" : "deno" }[name];
  const path = join(folder, "node_modules", name, file);
  if (runToEnd(path, ["--version"], { stdio: "ignore" }).status === 0) return path;

  console.error(`Fetching ${name} ${PINNED[name]}…`);
  mkdirSync(folder, { recursive: true });
  // The package's install script puts the binary for this machine in place.
  const manifest = {
    private: true,
    dependencies: { [name]: PINNED[name] },
    allowScripts: { [name]: true },
    trustedDependencies: [name],
  };
  writeFileSync(join(folder, "package.json"), JSON.stringify(manifest));
  if (launcher === "bun") install(launcherPath(), ["install"], folder);
  else npm(["install"], folder);
  return path;
}

/** Deno does not read package-lock.json, so it runs npm's own package. */
function npm(words, cwd) {
  const quiet = [...words, "--no-audit", "--no-fund", "--loglevel=error"];
  if (launcher === "node") return install("npm", quiet, cwd);
  install(launcherPath(), [
    "run",
    "-A",
    "--no-config",
    "--node-modules-dir=none",
    "npm:npm@11",
    ...quiet,
  ], cwd);
}

function install(command, words, cwd) {
  const { status, error } = runToEnd(command, words, { cwd, stdio: ["ignore", 2, 2] });
  if (status === 0) return;
  console.error(`${command} ${words.join(" ")} failed. ${error?.message ?? ""}`);
  process.exit(1);
}
