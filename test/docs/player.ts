/**
 * Runs examples, one for each line of its input, in a process that they may change as they like.
 * Starting one for each would take several times as long.
 */
import process from "node:process";
import { createInterface } from "node:readline";
import { inspect } from "node:util";
import { configFrom } from "../../cli/serve-flags.ts";
import { registry } from "../../mod.ts";
import { checkConfig } from "../../rpc/config.ts";
import { mountsOf } from "../../rpc/mounts.ts";

export type Order = { folder: string; module?: string; words?: string[] };

const builtIn = [...registry.list()];

async function carryOut({ folder, module, words = [] }: Order) {
  for (const added of registry.list().filter((each) => !builtIn.includes(each))) {
    registry.remove(added.name);
  }
  process.chdir(folder);
  process.argv.splice(2, Infinity, ...words);
  if (module) return void await import(module);
  const [command, ...rest] = words;
  // A server would listen, and reach for its mounts, wherever the example says.
  if (command === "serve") return checkServe(rest);
  const status = await (await import(`../../cli/${command}.ts`)).run(rest);
  if (status !== 0) throw new Error(`geosilo ${words.join(" ")} ended with ${status}.`);
}

function checkServe(words: string[]) {
  const config = configFrom(words);
  const root = config.tenants ? undefined : "the demo";
  mountsOf(checkConfig({ ...config, root: config.root ?? root }).mounts, "mounts");
}

for await (const line of createInterface({ input: process.stdin })) {
  const error = await carryOut(JSON.parse(line)).catch((error) => inspect(error));
  console.log(`\0${JSON.stringify({ error })}`);
}
process.exit();
