/** The figures of a run, and what was wrong in it. */
import { hasSucceeded, levelsOf, type Violation } from "./check.ts";
import type { History } from "./history.ts";

const SHOWN_OF_A_KIND = 5;

function counted(names: string[]) {
  return [...Map.groupBy(names.toSorted(), (name) => name)]
    .map(([name, same]) => `${name} ${same.length}`).join(", ");
}

export function report({ calls, samples, tally }: History, violations: Violation[]): string {
  const successes = calls.filter(hasSucceeded);
  const slowest = calls.reduce((most, { start, end = start }) => Math.max(most, end - start), 0);
  const mebibytes = levelsOf(samples, "residentBytes").map((bytes) => Math.round(bytes / 2 ** 20));
  const lines = [
    `Calls: ${calls.length}, of which ${successes.length} succeeded. The slowest took ${slowest.toFixed()} ms.`,
    `Failed: ${counted(calls.flatMap(({ reason }) => reason ?? []))}`,
    `Happened: ${Object.entries(tally).map((entry) => entry.join(" ")).join(", ")}`,
    `Resident MiB: ${mebibytes.join(", then ")}`,
    `Descriptors: ${levelsOf(samples, "descriptors").join(", then ")}`,
    `Violations: ${violations.length}`,
  ];
  for (const [kind, same] of Map.groupBy(violations, ({ kind }) => kind)) {
    lines.push(`  ${kind}: ${same.length}`);
    lines.push(...same.slice(0, SHOWN_OF_A_KIND).map(({ detail }) => `    ${detail}`));
  }
  return lines.join("\n");
}
