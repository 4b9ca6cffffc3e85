/** A cursor holds all that the next page needs, so it outlives the store's worker. */
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { z } from "zod";
import { fail } from "../errors.ts";

const cursorSchema = z.strictObject({
  /** A digest of what decides the features and their order. */
  query: z.string(),
  /** The format's own mark. */
  position: z.string(),
  /** How many features the earlier pages held. */
  given: z.number().int().min(0),
  /** Set when the position holds in this version only. */
  version: z.string().optional(),
  isHeld: z.boolean().optional(),
});

export type Cursor = z.output<typeof cursorSchema>;

export function digestOf(query: unknown): string {
  return createHash("sha256").update(JSON.stringify(query)).digest("base64url").slice(0, 16);
}

export function writeCursor(cursor: Cursor): string {
  return Buffer.from(JSON.stringify(cursor)).toString("base64url");
}

export function parseCursor(text: string): Cursor {
  try {
    return cursorSchema.parse(JSON.parse(Buffer.from(text, "base64url").toString()));
  } catch {
    return refuseCursor();
  }
}

export function readCursor(text: string, digest: string): Cursor {
  const cursor = parseCursor(text);
  if (cursor.query === digest) return cursor;
  const remedy = "Repeat the filter, bbox, sortBy, offset and limit of the first page";
  return fail("ILLEGAL_ARGUMENT", `The cursor belongs to another query. ${remedy}.`);
}

export function refuseCursor(): never {
  return fail("ILLEGAL_ARGUMENT", "The cursor is not valid. Pass a nextCursor as it was given.");
}
