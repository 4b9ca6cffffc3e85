import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { connect } from "../../rpc/client/mod.ts";
import { hashKey } from "../../rpc/mod.ts";
import { commandOf, ROOT } from "../support/command.ts";
import { scratch } from "../support/scratch.ts";

test("a log that nobody reads holds up neither calls nor the end", async () => {
  // One line of the log then fills the pipe.
  const keys = [{ access: "read", sha256: hashKey("k"), name: "n".repeat(200_000) }];
  const config = { version: 1, port: 0, state: "state", tenants: { a: { root: ".", keys } } };
  using folder = scratch({ "silo.json": JSON.stringify(config) });
  execFileSync("mkfifo", [folder.path("log")]);
  const log = openSync(folder.path("log"), "r+");
  const words = commandOf("cli/main.ts", "serve", "--config", folder.path("silo.json"));
  const child = spawn(process.execPath, words, { cwd: ROOT, stdio: ["ignore", "pipe", log] });
  const watchdog = setTimeout(() => child.kill("SIGKILL"), 40_000);
  try {
    const [url] = /http:\S+/.exec(String(await once(child.stdout, "data")));
    const silo = connect(url, { key: "k" });
    assert.deepEqual(await silo.providers(), await silo.providers());
    process.kill(child.pid, "SIGTERM");
    assert.equal((await once(child, "exit"))[0], 0);
  } finally {
    clearTimeout(watchdog);
    child.kill("SIGKILL");
    closeSync(log);
  }
});
