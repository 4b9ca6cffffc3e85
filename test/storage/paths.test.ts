import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { symlinkSync } from "node:fs";
import { test } from "node:test";
import { setImmediate as nextTurn } from "node:timers/promises";
import { canonicalPath } from "../../src/storage/paths.ts";
import { scratch } from "../support/scratch.ts";

test("a link keeps leading to its file while another process replaces it", async () => {
  using folder = scratch({ "a.tif": "" });
  const path = canonicalPath(folder.path("a.tif"), "a.tif");
  symlinkSync("a.tif", folder.path("link.tif"));
  const script = "for n in $(seq 100); do : >next; mv next a.tif; done";
  const replacer = spawn("sh", ["-c", script], { cwd: folder.root, stdio: "ignore" });
  const found = new Set();
  while (replacer.exitCode === null) {
    for (let look = 0; look < 500; look++) {
      found.add(canonicalPath(folder.path("link.tif"), "link"));
    }
    await nextTurn();
  }
  assert.deepEqual([...found], [path]);
});

test("a name may end as that of a removed file does in /proc", () => {
  using folder = scratch({ "a (deleted)": "" });
  assert.match(canonicalPath(folder.path("a (deleted)"), "a"), /\/a \(deleted\)$/);
});
