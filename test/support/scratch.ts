import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

export type Scratch = ReturnType<typeof scratch>;

/** A temporary folder. `using folder = scratch()` removes it at the end of the block. */
export function scratch(files: Record<string, string | Uint8Array> = {}, parent = tmpdir()) {
  const root = realpathSync(mkdtempSync(join(parent, "geosilo-test-")));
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
    [Symbol.dispose]: () => rmSync(root, { recursive: true, force: true }),
  };
}
