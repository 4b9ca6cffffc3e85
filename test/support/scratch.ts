import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import process from "node:process";

export type Scratch = ReturnType<typeof scratch>;

/** A fixture that fails halfway, as one that is meant to be refused does, disposes of nothing. */
const undisposed = new Set<string>();

function remove(root: string) {
  rmSync(root, { recursive: true, force: true });
  undisposed.delete(root);
}

process.on("exit", () => undisposed.forEach(remove));
// Deno's test runner sends only this.
addEventListener("unload", () => undisposed.forEach(remove));

/** A temporary folder. `using folder = scratch()` removes it at the end of the block. */
export function scratch(files: Record<string, string | Uint8Array> = {}, parent = tmpdir()) {
  const root = realpathSync(mkdtempSync(join(parent, "geosilo-test-")));
  undisposed.add(root);
  const path = (...names: string[]) => join(root, ...names);

  function write(name: string, content: string | Uint8Array) {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(name), content);
    return path(name);
  }

  for (const [name, content] of Object.entries(files)) write(name, content);
  return {
    root,
    path,
    write,
    [Symbol.dispose]: () => remove(root),
  };
}
