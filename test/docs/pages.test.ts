import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { posix } from "node:path";
import { test } from "node:test";
import { readConfigFile } from "../../rpc/config-file.ts";
import { checkConfig, configSchema } from "../../rpc/config.ts";
import { mountsOf } from "../../rpc/mounts.ts";
import { appRouter } from "../../rpc/router.ts";
import { DATA_CALLS } from "../../src/calls/table.ts";
import { REASONS } from "../../src/errors.ts";
import { API_CALLS, featuresRequest } from "../../src/service/api.ts";
import { ROOT } from "../support/command.ts";
import { scratch } from "../support/scratch.ts";
import { PREAMBLE } from "./modules.ts";
import { BLOCKS, PAGES, placeOf, proseOf, quotedBy, textOf } from "./pages.ts";

/** As GitHub makes them. */
function anchorsOf(page: string) {
  const anchors: string[] = [];
  for (const [, heading] of proseOf(page).matchAll(/^#+ (.*)/gm)) {
    const stem = heading.toLowerCase().replace(/[^\p{L}\p{N} _-]/gu, "").replaceAll(" ", "-");
    let anchor = stem;
    for (let repeat = 1; anchors.includes(anchor); repeat++) anchor = `${stem}-${repeat}`;
    anchors.push(anchor);
  }
  return anchors;
}

function linksOf(page: string) {
  const targets = [...proseOf(page).matchAll(/\]\(([^)\s]+)\)/g)].map(([, target]) => target);
  return targets.filter((target) => !/^\w+:/.test(target)).map((target) => {
    const [path, anchor] = target.split("#");
    return { page, file: path ? posix.join(posix.dirname(page), path) : page, anchor };
  });
}

/** The cells of each table's rows, in one section of a page. */
function rowsOf(page: string, heading: string) {
  const section = proseOf(page).split(/^## /m).find((text) => text.startsWith(`${heading}\n`))!;
  const rows = section.split("\n").filter((line) => /^\| \[?`/.test(line));
  return rows.map((row) => row.split("|").slice(1, -1).map((cell) => cell.trim()));
}

/** The words that are set as code. */
const namesIn = (text: string) => text.match(/`[^`]*`/g)?.join().match(/\w+/g) ?? [];

test("every relative link and anchor leads somewhere", () => {
  const broken = PAGES.flatMap(linksOf).filter(({ file, anchor }) => {
    return !existsSync(ROOT + file) || (anchor && !anchorsOf(file).includes(anchor));
  });
  assert.deepEqual(broken, []);
});

test("the README leads to every page", () => {
  const linked = linksOf("README.md").map(({ file }) => file);
  assert.deepEqual(PAGES.filter((page) => !linked.includes(page)), ["README.md"]);
});

test("every block is in a language that is checked, or is no program", () => {
  const others = BLOCKS.filter(({ language }) =>
    !["ts", "sh", "json", "text", ""].includes(language)
  );
  assert.deepEqual(others.map(placeOf), []);
});

test("a block that quotes an example has that file's text", () => {
  const squeezed = (text: string) => text.replace(/\s+/g, "").replace(/,(?=[\]})])/g, "");
  const quotes = BLOCKS.filter(quotedBy);
  assert.ok(quotes.length > 0);
  for (const block of quotes) {
    const quote = squeezed(block.code.replace(/.*\n/, ""));
    assert.ok(squeezed(textOf(quotedBy(block)!)).includes(quote), placeOf(block));
  }
});

test("readers are told the names that the examples are given", () => {
  for (const line of PREAMBLE) assert.ok(textOf("docs/demo.md").includes(line), line);
});

function withSecrets(key: string, value: { env?: string }) {
  if (!value?.env) return value;
  return /URL/.test(value.env) ? "postgres://gis@db.example.org/alps" : key;
}

for (const block of BLOCKS.filter(({ language }) => language === "json")) {
  test(`${placeOf(block)} is JSON, and passes the schema if it is a configuration`, () => {
    const given = JSON.parse(block.code);
    if (!Object.keys(given).some((key) => key in configSchema.shape)) return;
    const rest = given.version ? {} : { version: 1, root: given.tenants ? undefined : "data" };
    using folder = scratch({ "geosilo.json": JSON.stringify({ ...rest, ...given }) });
    const config = checkConfig(readConfigFile(folder.path("geosilo.json")));
    for (const { mounts } of [config, ...Object.values(config.tenants ?? {})]) {
      mountsOf(JSON.parse(JSON.stringify(mounts), withSecrets), "mounts");
    }
  });
}

test("the table of calls has each procedure of the router, with its kind and its fields", () => {
  const rows = rowsOf("docs/calls.md", "The calls");
  const procedures = appRouter._def.procedures;
  assert.deepEqual(rows.map(([call]) => namesIn(call)[0]).sort(), Object.keys(procedures).sort());
  const definitions = { ...DATA_CALLS, ...API_CALLS, features: { input: featuresRequest } };
  for (const [call, kind, input] of rows) {
    const [name] = namesIn(call);
    assert.equal(kind, procedures[name]._def.type, name);
    const fields = Object.keys(definitions[name]?.input.shape ?? {});
    assert.deepEqual(namesIn(input).filter((field) => !fields.includes(field)), [], name);
    // A long list of fields is left to the pages that the cell links to.
    const linked = [...input.matchAll(/\((\S+\.md)/g)].map(([, page]) => proseOf(`docs/${page}`));
    const told = ["resource", ...[input, ...linked].flatMap(namesIn)];
    assert.deepEqual(fields.filter((field) => !told.includes(field)), [], name);
  }
});

test("the table of errors has each reason", () => {
  const documented = rowsOf("docs/calls.md", "Errors").flatMap(([reasons]) => namesIn(reasons));
  assert.deepEqual(documented.sort(), [...REASONS].sort());
});
