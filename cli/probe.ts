import { withoutQuery } from "../src/remote/locations.ts";
import { parseWords, UsageError } from "./arguments.ts";
import { GDAL_FLAG, libraryFor } from "./library.ts";

export async function run(words: string[]): Promise<number> {
  const options = { ...GDAL_FLAG, json: { type: "boolean" } } as const;
  const { flags, operands: [file] } = parseWords(words, options);
  if (file === undefined) throw new UsageError("Give a file.");
  const probe = await (await libraryFor(flags)).probe(file);
  const details = [probe.format, probe.version, probe.mimeType && `(${probe.mimeType})`];
  const line = [`${withoutQuery(file)}: ${probe.status}`, details.filter(Boolean).join(" ")];
  console.log(flags.json ? JSON.stringify(probe) : line.filter(Boolean).join(", "));
  return probe.status === "supported" ? 0 : 1;
}
