/** `deno task soak`, on the runtime that runs this. docs/soak.md has the flags. */
import { writeFileSync } from "node:fs";
import process from "node:process";
import { parseArgs } from "node:util";
import { z } from "zod";
import { runtime } from "../../src/runtime.ts";
import { hasPostgres } from "../support/postgres.ts";
import { check } from "./check.ts";
import { report } from "./report.ts";
import { soak } from "./run.ts";

const flags = z.strictObject({
  seconds: z.coerce.number().min(1).max(3600).default(60),
  seed: z.coerce.number().int().default(Date.now() % 1_000_000),
  runtime: z.literal(runtime).optional(),
  history: z.string().optional(),
});
const options = Object.fromEntries(
  Object.keys(flags.shape).map((name) => [name, { type: "string" }]),
);
const given = flags.safeParse(parseArgs({ options, strict: false }).values);
if (!given.success) {
  console.error(z.prettifyError(given.error));
  process.exit(2);
}
const { seconds, seed, history: path } = given.data;

// So that the handlers of "exit" end the server and the database.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(130));

console.log(`Soaking ${runtime} for ${seconds} s, with --seed ${seed}.`);
if (!hasPostgres) console.log("The database is left out: it needs postgresql-15-postgis-3.");
const history = await soak({ seconds, seed, database: hasPostgres || Boolean(process.env.CI) });
if (path) writeFileSync(`${path}.${runtime}.json`, JSON.stringify(history));
const violations = check(history);
console.log(report(history, violations));
process.exit(violations.length > 0 ? 1 : 0);
