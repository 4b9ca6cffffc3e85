/** A process that writes when it is told to. Each line of its input is a command, and is answered. */
import { dirname, join } from "node:path";
import process from "node:process";
import { createInterface } from "node:readline";
import { removeFiles } from "../../src/table/mod.ts";
import { hut, library, namesOf, setOf, writeHuts } from "./formats.ts";
import { pixelsOf } from "./grids.ts";

let store, set, format;

const COMMANDS = {
  async open(path, given) {
    format = given;
    store = await library.open(path, { mode: "write" });
    set = await setOf(store, format);
    await namesOf(set);
  },
  ready: () => Promise.resolve(),
  close: () => store.close(),
  names: () => namesOf(set),
  async add(...names) {
    if (set.kind === "grid") return await set.write(pixelsOf([...await namesOf(set), ...names]));
    return await set.add(names.map((name) => hut(name, format)));
  },
  write: (...names) => set.write(pixelsOf(names)),
  async setCell(path, x) {
    await using grid = await library.open(path, { mode: "write" });
    const bands = [{ dataType: "uint8", data: Uint8Array.of(1) }];
    await grid.write({ grid: { width: 1, height: 1, transform: [x, 1, 0, 0, 0, -1] }, bands });
  },
  rename: (filter, name) => set.replaceIf(filter, { set: { name } }),
  remove: (filter) => set.removeIf(filter),
  create: writeHuts,
  removeFiles: (path, sidecars) =>
    removeFiles(path, sidecars.map((name) => join(dirname(path), name))),
};

for await (const line of createInterface({ input: process.stdin })) {
  const [name, ...words] = JSON.parse(line);
  const answer = await COMMANDS[name](...words).then(
    (result) => ({ result }),
    ({ reason = "INTERNAL", message }) => ({ reason, message }),
  );
  console.log(JSON.stringify(answer));
}
