// How each runtime is told to run the tests, and what it then says that it skipped.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { ROOT } from "./setup.mjs";

/**
 * The commands that run the tests, to be started together. With no `files` they run them all. Each
 * leaves its report in `folder`.
 */
export function testCommands(runtime, files, folder) {
  const report = (part) => join(folder, `${runtime}-${part}.xml`);
  if (runtime === "bun") {
    const options = ["--timeout", "300000", "--reporter=junit", `--reporter-outfile=${report(0)}`];
    return [["test", ...options, ...files.length > 0 ? files : ["./test"]]];
  }
  // Deno takes longer than Bun, and in one process would end with a core idle.
  const parts = files.length > 0 ? [files] : gatherTests(folder);
  return parts.map((
    part,
    at,
  ) => ["test", "-A", "--no-check", `--junit-path=${report(at)}`, ...part]);
}

/**
 * Deno compiles the product afresh for each file, which is a third of its time, so one file imports
 * the others. Those with hooks at their top level stay apart, where the hooks are theirs alone.
 */
function gatherTests(folder) {
  const paths = readdirSync(join(ROOT, "test"), { recursive: true })
    .filter((name) => name.endsWith(".test.ts")).sort().map((name) => join(ROOT, "test", name));
  const apart = paths.filter((path) => /^(before|after)\w*\(/m.test(readFileSync(path, "utf8")));
  const imports = paths.filter((path) => !apart.includes(path))
    .map((path) => `import ${JSON.stringify(pathToFileURL(path))};\n`);
  const gathered = join(folder, "gathered.test.ts");
  writeFileSync(gathered, imports.join(""));
  return [[gathered], apart];
}

/** A line for each missing program. A test that lacks one has "(needs PACKAGE)" in its name. */
export function skipsOf(runtime, folder) {
  const names = readdirSync(folder).filter((name) => RegExp(`^${runtime}-\\d\\.xml$`).test(name));
  const report = names.map((name) => readFileSync(join(folder, name), "utf8")).join("");
  const counts = new Map();
  for (const testcase of report.split("<testcase ").filter((each) => each.includes("<skipped"))) {
    const packages = /\(needs ([^)]+)\)/.exec(testcase.split("<skipped")[0])?.[1];
    if (packages) counts.set(packages, (counts.get(packages) ?? 0) + 1);
  }
  return [...counts].map(([packages, count]) => {
    return `Skipped on ${runtime}: ${count} of the tests, for want of Debian's ${packages}.`;
  });
}
