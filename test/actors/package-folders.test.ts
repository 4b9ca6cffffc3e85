import assert from "node:assert/strict";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { packageFolders } from "../../actors/package-folders.ts";
import { scratch } from "../support/scratch.ts";

function install(folder, manifest = {}, link = undefined) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "package.json"), JSON.stringify(manifest));
  if (!link) return;
  mkdirSync(dirname(link), { recursive: true });
  symlinkSync(folder, link);
}

test("hoisted and nested packages are in one folder", () => {
  using folder = scratch();
  const top = join(folder.root, "node_modules/");
  install(join(top, "geosilo"), { dependencies: { a: "1", b: "1" } });
  install(join(top, "a"), { dependencies: { geosilo: "1" }, optionalDependencies: { gone: "1" } });
  install(join(top, "geosilo/node_modules/b"));
  assert.deepEqual(packageFolders(join(top, "geosilo")), [top]);
});

test("links into a shared store are followed, to what we depend on and no further", () => {
  using folder = scratch();
  const [own, a, b, other] = ["own", "a", "b", "other"].map((name) => {
    return join(folder.root, name, "node_modules/");
  });
  install(join(own, "geosilo"), { dependencies: { a: "1" } });
  install(join(a, "a"), { optionalDependencies: { "@scope/b": "1" } }, join(own, "a"));
  install(join(b, "@scope/b"), {}, join(a, "@scope/b"));
  install(join(other, "other"), {}, join(own, "other"));
  assert.deepEqual(packageFolders(join(own, "geosilo")), [a, b]);
});
