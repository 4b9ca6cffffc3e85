#!/usr/bin/env node
// The installed command. It finds Bun or Deno, and stands in for that process.
import { spawn } from "node:child_process";
import { constants } from "node:os";
import process from "node:process";
import { stopWithParent } from "./parent.mjs";
import {
  identify,
  inBin,
  isNewEnough,
  launcher,
  launcherPath,
  PINNED,
  RUN_WORDS,
} from "./runtimes.mjs";

const NAMES = Object.keys(PINNED);
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"];

function refuse(message, code) {
  console.error(`geosilo: ${message}`);
  process.exit(code);
}

function ownRuntime() {
  const name = NAMES.find((each) => process.versions[each]);
  if (name && isNewEnough(name, process.versions[name])) return { name, path: process.execPath };
}

function otherRuntime() {
  const chosen = process.env.GEOSILO_RUNTIME;
  if (chosen && !NAMES.includes(chosen)) {
    refuse(`GEOSILO_RUNTIME is "${chosen}". Set it to bun or deno.`, 2);
  }
  const names = chosen ? [chosen] : NAMES;
  for (const name of names) {
    const commands = name === launcher ? [launcherPath() ?? name, name] : [name];
    for (const command of commands) {
      const found = identify(name, [command]);
      if (found && isNewEnough(name, found.version)) return found;
    }
  }
  return fetchRuntime(names);
}

function fetchRuntime(names) {
  const wanted = names.map((name) => `${name} ${PINNED[name]}`).join(" or ");
  const [name] = names;
  const pinned = `${name}@${PINNED[name]}`;
  console.error(`geosilo: found no ${wanted} or newer on PATH, so fetching ${pinned} through npx.`);
  // The package's install script puts the binary for this machine in place.
  const scripts = ["--ignore-scripts=false", `--allow-scripts=${name}`];
  const flags = ["--yes", "--prefer-offline", "--loglevel=error", ...scripts];
  const found = identify(name, ["npx", ...flags, `--package=${pinned}`, "--", name], "inherit");
  return found ?? refuse(`npx could not fetch ${pinned}. Install ${wanted} or newer.`, 1);
}

function handOver({ name, path }) {
  const child = spawn(path, [...RUN_WORDS[name], inBin("run.mjs"), ...process.argv.slice(2)], {
    stdio: "inherit",
    env: { ...process.env, GEOSILO_LAUNCHER_PID: String(process.pid) },
  });
  // After `child.kill`, Deno reports the signal in the place of the child's exit code.
  for (const signal of SIGNALS) process.on(signal, () => process.kill(child.pid, signal));
  child.on("error", (error) => refuse(`${name} could not start: ${error.message}`, 1));
  child.on("exit", (code, signal) => {
    for (const each of SIGNALS) process.removeAllListeners(each);
    // A shell ends its loop only for a command that the signal itself ended.
    if (SIGNALS.includes(signal)) process.kill(process.pid, signal);
    process.exit(code ?? 128 + constants.signals[signal]);
  });
}

// npx passes a signal only to the shell that it runs us in, which dies and leaves us behind.
const { npm_lifecycle_event: event, npm_lifecycle_script: script } = process.env;
if (event === "npx" && /^["']?geosilo\b/.test(script)) stopWithParent(process.ppid);

// Deno is always started anew: it cannot tell which flags and which deno.json it was given.
const own = ownRuntime();
if (own?.name === "bun") await import("./run.mjs");
else handOver(own ?? otherRuntime());
