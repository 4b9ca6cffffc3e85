/**
 * Checks CQL2 against the OGC's own material: the counts of its test suite, on the in-memory
 * evaluator alone, and its examples, whose text and JSON must give one tree.
 *
 *   bun .ci/cql2-corpus.ts FOLDER
 */
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import process from "node:process";
import { open } from "../mod.ts";
import { bindFilter, parse } from "../src/cql2/bind.ts";
import { compile } from "../src/cql2/evaluate.ts";
import { instantOf } from "../src/cql2/time.ts";
import { toJson, toText } from "../src/cql2/write.ts";
import { messageOf } from "../src/errors.ts";
import { readCounts } from "./cql2-counts.ts";

const [folder] = process.argv.slice(2);
assert.ok(folder, "Give the folder that holds expected-counts.json.");
const paths = readdirSync(folder, { recursive: true, encoding: "utf8" })
  .map((path) => join(folder, path)).sort();

/** Runs every check, and reports those that fail. A kind with no checks at all is a failure. */
function report(kind: string, checks: [name: string, check: () => void][]): void {
  let passed = 0;
  for (const [name, check] of checks) {
    try {
      check();
      passed++;
    } catch (error) {
      console.error(`${name}: ${messageOf(error)}`);
    }
  }
  console.log(`${kind}: ${passed} of ${checks.length}`);
  if (passed === 0 || passed < checks.length) process.exitCode = 1;
}

async function checkCounts(): Promise<void> {
  const rows = readCounts(folder);
  await using file = await open(paths.find((path) => path.endsWith(".gpkg")) ?? folder);
  const checks: [string, () => void][] = [];
  for (const [collection, group] of Map.groupBy(rows, (row) => row.collection)) {
    const set = await file.find(collection);
    const { type } = set;
    const features = await Array.fromAsync(set.features());
    for (const { predicate, count } of group) {
      checks.push([predicate, () => {
        assert.ok(type);
        const matches = compile(bindFilter(predicate, type));
        assert.equal(
          features.filter((feature) => matches(feature) === true).length,
          count,
        );
      }]);
    }
  }
  report("counts", checks);
}

function checkExamples(): void {
  const examples = paths.filter((path) => /\bexamples\b.*\.(txt|json)$/.test(path));
  const checks = examples.map((path): [string, () => void] => [path, () => {
    const json = toJson(treeAt(path));
    assert.deepEqual(plain(toJson(parse(toText(parse(json))))), plain(json));
    if (path.endsWith(".json")) return;
    const twin = `${basename(path, ".txt").replace(/-alt\d+$/, "")}.json`;
    const twinPath = examples.find((other) => basename(other) === twin);
    assert.ok(twinPath, `There is no ${twin}.`);
    assert.deepEqual(plain(json), plain(JSON.parse(read(twinPath))));
  }]);
  report("examples", checks);
}

function treeAt(path: string): ReturnType<typeof parse> {
  return parse(path.endsWith(".json") ? JSON.parse(read(path)) : read(path));
}

/** Without what means nothing: the case of a function's name, -0, and the zeros after a second. */
function plain(json: unknown): unknown {
  return JSON.parse(JSON.stringify(json), (key, value) => {
    if (typeof value !== "string") return value;
    if (key === "op" && !/^([at]_|isNull)/.test(value)) return value.toLowerCase();
    return instantOf(value) === null ? value : value.replace(/\.0+Z$/, "Z");
  });
}

function read(path: string): string {
  return readFileSync(path, "utf8");
}

await checkCounts();
checkExamples();
