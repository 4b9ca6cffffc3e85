/** The record of a commit under way. While it exists, the commit has not happened. */
import { fchmodSync, fsyncSync, readFileSync } from "node:fs";
import { Buffer } from "node:buffer";
import { basename, join } from "node:path";
import { z } from "zod";
import { fail } from "../errors.ts";
import { statusOf, syncFolder, tryTo, withFile, writeAt } from "./disk.ts";

const JOURNAL_VERSION = 1;

/** A store's main file by its name, the folder that holds it, and the path of its workshop. */
export type Site = { name: string; folder: string; workshop: string };

/** A journal comes from the disk, so it may name nothing outside the two folders. */
const name = z.string().refine((text) => text === basename(text) && !/^\.{0,2}$/.test(text));
const count = z.number().int().min(0);
const content = z.strictObject({ size: count, checksum: count });

const stepSchema = z.discriminatedUnion("kind", [
  z.strictObject({
    kind: z.literal("patch"),
    name,
    oldSize: count,
    newSize: count,
    /** `fresh` is only the start of a long addition: enough to tell it from another program's. */
    ranges: z.array(z.strictObject({ position: count, old: z.base64(), fresh: z.base64() })),
  }),
  /** `backup` and `made` are in the workshop. */
  z.strictObject({ kind: z.literal("replace"), name, made: name, backup: name, content }),
  z.strictObject({ kind: z.literal("create"), name, made: name, content }),
  z.strictObject({ kind: z.literal("remove"), name, backup: name, stamp: z.string() }),
]);
const journalSchema = z.strictObject({
  version: z.literal(JOURNAL_VERSION),
  steps: z.array(stepSchema),
});

export type Step = z.output<typeof stepSchema>;
export type StepOf<Kind> = Extract<Step, { kind: Kind }>;

export function journalPath({ workshop }: Site): string {
  return join(workshop, "journal");
}

export function hasJournal(site: Site): boolean {
  return statusOf(site.workshop)?.isDirectory() === true &&
    statusOf(journalPath(site))?.isFile() === true;
}

/** It holds bytes of the files, so it gets their mode. */
export function writeJournal(site: Site, steps: Step[], mode: number): void {
  const bytes = Buffer.from(JSON.stringify({ version: JOURNAL_VERSION, steps }));
  withFile(journalPath(site), "wx", (descriptor) => {
    tryTo(() => fchmodSync(descriptor, mode & 0o666));
    writeAt(descriptor, bytes, 0);
    fsyncSync(descriptor);
  });
  syncFolder(site.workshop);
  syncFolder(site.folder);
}

/** One that is cut short has no steps: no file is touched until it is whole and on disk. */
export function readJournal(site: Site): Step[] {
  const text = readFileSync(journalPath(site), "utf8");
  let parsed: unknown;
  try {
    parsed = JSON.parse(text);
  } catch {
    return [];
  }
  return journalSchema.safeParse(parsed).data?.steps ?? fail(
    "UNSUPPORTED_STORAGE",
    `${site.name} has an unfinished write in ${basename(site.workshop)}, whose journal is not of ` +
      `version ${JOURNAL_VERSION}. Open it with the geosilo that wrote to it.`,
  );
}
