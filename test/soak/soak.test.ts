import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";
import { hasPostgres, postgresTest } from "../support/postgres.ts";
import { check } from "./check.ts";
import { report } from "./report.ts";
import { soak } from "./run.ts";

async function soakBriefly(database: boolean) {
  const history = await soak({ seconds: 5, seed: Number(process.env.SEED ?? 4326), database });
  const violations = check(history);
  assert.equal(violations.length, 0, report(history, violations));
}

postgresTest("a short soak of files and a database breaks no rule", () => soakBriefly(true));

if (!hasPostgres && process.platform === "linux") {
  test("a short soak that leaves the database out breaks no rule", () => soakBriefly(false));
}
