/** Hands out a local file's bytes. Only its owner may open it: see `locksFile` of a provider. */
import { statSync } from "node:fs";
import type { CallContext } from "../call-context.ts";
import { Finished } from "../calls/definition.ts";
import { failAsMissing, onFile } from "../io/file-errors.ts";
import { type ByteSource, readUpTo } from "../io/source.ts";
import { rollBackJournal } from "../sql/connect.ts";
import { HEADER_BYTES, readHeader } from "../sql/header.ts";
import type { Storage } from "../storage/storage.ts";
import { settle } from "../table/load.ts";
import { copyDatabase, journalBytesOf } from "./database-files.ts";
import {
  failAsChanged,
  type FileFacts,
  outlastTick,
  requireFile,
  tagFrom,
  tagOf,
} from "./file-tag.ts";
import type { InspectOrder, PieceOrder } from "./orders.ts";

export async function inspectFile(
  storage: Storage,
  { file: { path }, stores, copyTo }: InspectOrder,
  { recovers, call }: { recovers: boolean; call: CallContext },
): Promise<FileFacts> {
  await requireFile(storage);
  for (const each of [path, ...stores]) await settle(each, recovers, call);
  // While it is open, no other source of this thread closes the descriptor under SQLite.
  return await withSource(storage, async (source) => {
    const head = new Uint8Array(HEADER_BYTES);
    const header = readHeader(head.subarray(0, await readUpTo(source, head, 0)));
    if (!header) return factsOf(path, storage);
    if (recovers) rollBackJournal(path);
    await outlastTick(path);
    const own = factsOf(path, storage);
    const facts = { ...own, isDatabase: true, journalBytes: journalBytesOf(path) };
    if (copyTo === undefined) return facts;
    await copyDatabase({ path, ...header }, copyTo, call);
    // If another program wrote meanwhile, the copy may be of either state.
    return tagOf(path) === facts.tag ? facts : { ...facts, tag: tagFrom(crypto.randomUUID()) };
  });
}

export function readPiece(
  storage: Storage,
  { file, position, length, tag }: PieceOrder,
): Promise<Finished> {
  return withSource(storage, async (source) => {
    const bytes = new Uint8Array(length);
    const count = await readUpTo(source, bytes, position);
    if (count < length || tagOf(file.path) !== tag) failAsChanged(storage.name);
    return new Finished(bytes);
  });
}

/** The tag is taken first, so that a change in between fails the first piece. */
function factsOf(path: string, { name }: Storage): FileFacts {
  const tag = tagOf(path) ?? failAsMissing(name);
  const { size, mtimeMs } = onFile(name, () => statSync(path));
  return { size, tag, modifiedMs: mtimeMs, isDatabase: false, journalBytes: 0 };
}

async function withSource<T>(
  storage: Storage,
  work: (source: ByteSource) => Promise<T>,
): Promise<T> {
  const source = await storage.open();
  try {
    return await work(source);
  } finally {
    await source.close();
  }
}
