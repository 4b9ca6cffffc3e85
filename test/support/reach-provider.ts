/** A user's format that tries whatever its options say, and tells in its warnings how that went. */
import { readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import process from "node:process";
import { DatabaseSync } from "node:sqlite";
import { z } from "zod";
import type { Provider } from "../../mod.ts";

const ACTS = {
  read: (path) => readFileSync(path).length,
  write: (path) => writeFileSync(path, "written"),
  sqlite: (path) => new DatabaseSync(path).close(),
  fetch: async (url) => await (await fetch(url)).text(),
  connect: (port) =>
    new Promise((resolve, reject) => {
      const socket = connect(Number(port), "127.0.0.1", () => resolve(socket.destroy()));
      socket.on("error", reject);
    }),
  env: (name) => (process.env[name] ?? Deno.env.get(name)).length,
  run: (program) => new Deno.Command(program, { args: ["--version"] }).output(),
};

const options = z.strictObject({
  tries: z.array(z.tuple([z.string(), z.string()])).default([]),
  says: z.string().optional(),
  throws: z.string().optional(),
});

const reach: Provider<z.output<typeof options>> = {
  name: "reach",
  title: "Reach",
  suffixes: ["reach"],
  mimeTypes: [],
  options,

  probe: ({ name }) =>
    Promise.resolve({ status: name.endsWith(".reach") ? "supported" : "unsupported" }),

  async open({ name }, { options: { tries, says, throws }, scratchFolder }) {
    if (throws) throw new Error(throws);
    const warnings = says ? [says] : [];
    for (const [index, [act, target]] of tries.entries()) {
      const [{ status }] = await Promise.allSettled([
        Promise.try(ACTS[act], target.replace("SCRATCH", scratchFolder)),
      ]);
      warnings.push(`${index} ${status}`);
    }
    return { root: { kind: "document", name, warnings } };
  },
};

export default reach;
