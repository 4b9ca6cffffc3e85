import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { startServer, tenant, until } from "../support/server.ts";

test("a tenant sees its own actors, by its own names, with its own calls", async () => {
  const files = { "a/private.toy": "TOY\n", "a/common/x.toy": "TOY\nnote\n" };
  await using running = await startServer(files, (root) => ({
    tenants: { ...tenant("a", `${root}/a`), ...tenant("b", `${root}/a/common`) },
  }));
  const [a, b] = [running.as("a-read"), running.as("b-read")];
  const seenBy = async (silo) => (await silo.actors()).actors;
  const shown = async (silo) => {
    return (await seenBy(silo)).map(({ name, kind, running }) => [name, kind, running]).sort();
  };

  await b.open("x.toy");
  await (await a.open("private.toy")).subset({ filter: "note = 'x'" });
  const reading = (await a.open("common/x.toy", { options: { onRead: "gate" } })).query();
  await until(async () => (await seenBy(a)).some(({ running }) => running > 0));
  const [ofA, ofB, whole] = [await shown(a), await shown(b), await seenBy(a)];
  writeFileSync(running.folder.path("a/common/x.toy.go"), "");
  await reading;

  assert.deepEqual(ofA.filter(([, kind]) => kind === "store"), [
    ["common/x.toy", "store", 1],
    ["private.toy", "store", 0],
  ]);
  assert.equal(ofA.filter(([, kind]) => kind === "derived").length, 1);
  assert.deepEqual(ofB, [["x.toy", "store", 0]]);
  assert.ok(!JSON.stringify(whole).includes(running.folder.root));
});
