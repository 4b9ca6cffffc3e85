import { readFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";

const countsSchema = z.array(
  z.object({
    collection: z.string(),
    predicate: z.string(),
    expected: z.number(),
    /** What the data gives, in the three places where the standard prints a wrong count. */
    observed: z.number().optional(),
  }),
);

type Count = { collection: string; predicate: string; count: number };

/** How many features each predicate of the OGC's test suite matches. */
export function readCounts(folder: string): Count[] {
  const text = readFileSync(join(folder, "expected-counts.json"), "utf8");
  return countsSchema.parse(JSON.parse(text))
    .map(({ expected, observed, ...row }) => ({ ...row, count: observed ?? expected }));
}
