/** Real processes that write at once, and are killed while they do. */
import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { connect } from "../../rpc/client/mod.ts";
import { spawnServer } from "../support/command.ts";
import { refuses } from "../support/errors.ts";
import { scratch } from "../support/scratch.ts";
import { until } from "../support/server.ts";
import { startWriter } from "./child.ts";
import { FORMATS, hut, namesIn, namesOf, setOf } from "./formats.ts";

const WRITERS = 6;
const MAX_ROUNDS = 1000;

/** Each write adds a pair of features, or renames one. Every third pair is renamed. */
async function keepWriting(set, format, writer: number, answered: Map<string, string[]>) {
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const name = `w${writer}r${round}`;
    await set.add([hut(name, format), hut(name, format)]);
    answered.set(name, [name, `${name}x`]);
    if ((writer + round) % 3 !== 0) continue;
    await set.replaceIf(`name = '${name}'`, { set: { name: `${name}x` } });
    answered.set(name, [`${name}x`]);
  }
}

test("a killed server loses no answered write in any format, and its handles live on", async () => {
  using folder = scratch();
  using state = scratch();
  await using first = await spawnServer(folder.root, "--state", state.root);
  const stores = await Array.fromAsync(FORMATS.entries(), async ([index, format]) => {
    const file = `${index}${format.file}`;
    await format.make(folder.path(file));
    const set = await setOf(await connect(first.url).open(file, { mode: "write" }), format);
    return { format, set, answered: new Map() };
  });
  const writers = stores.flatMap(({ format, set, answered }) =>
    Array.from({ length: WRITERS }, (_, writer) => keepWriting(set, format, writer, answered))
  ).map((writing) => refuses(writing, "OUTCOME_UNKNOWN"));
  await Promise.race([
    until(() => stores.every(({ answered }) => answered.size >= 30)),
    ...writers,
  ]);
  await first.stop("SIGKILL");
  await Promise.all(writers);

  await using second = await spawnServer(folder.root, "--state", state.root);
  for (const { format, set, answered } of stores) {
    const again = await connect(second.url).handle(set.id);
    const names = await namesOf(again, format.isTable ? {} : { bbox: [0, 45, 20, 47] });
    const pairs = Map.groupBy(names.filter((name) => name.startsWith("w")), (name) => name);
    const lost = [...answered.values()].filter((some) => !some.some((name) => pairs.has(name)));
    assert.deepEqual(lost, [], format.file);
    assert.deepEqual([...pairs.values()].filter((pair) => pair.length !== 2), [], format.file);
    await again.add([hut("next", format)]);
  }
});

test("two processes that add to one file at once lose nothing, and a third reads it whole", async () => {
  await using one = startWriter();
  await using other = startWriter();
  for (const format of FORMATS) {
    using folder = scratch();
    const path = folder.path(format.file);
    await format.make(path);
    const expected = ["a", "b", "c"];
    let isWriting = true;
    const writing = Promise.all([one, other].map(async (writer, index) => {
      await writer.run("open", path, format);
      for (let round = 0; round < 8; round++) {
        const name = `w${index}r${round}`;
        await writer.run("add", name, name);
        expected.push(name, name);
      }
      await writer.run("close");
    })).finally(() => isWriting = false);
    while (isWriting) {
      const names = await namesIn(path, format, "read").catch((error) => {
        assert.equal(error.reason, "VERSION_CONFLICT", error.message);
      });
      if (names) assert.equal(names.length % 2, 1, `${format.file} showed half a write`);
      await setTimeout(2);
    }
    await writing;
    assert.deepEqual((await namesIn(path, format)).sort(), expected.sort(), format.file);
  }
});
