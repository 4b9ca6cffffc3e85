/** Statements and values as they travel. Rows are given in the forms that SQLite gives them in. */
import { Buffer } from "node:buffer";
import type pg from "pg";
import { Sql, type SqlValue } from "../../sql/sql.ts";

/** By the OID of the type. Any other stays text. */
const PARSERS = new Map<number, (text: string) => SqlValue>([
  [16, (text) => text === "t" ? 1n : 0n],
  [17, (text) => Buffer.from(text.slice(2), "hex")],
  [20, BigInt],
  [21, BigInt],
  [23, BigInt],
  [700, Number],
  [701, Number],
  [1114, isoInstant],
  [1184, isoInstant],
]);

const types = { getTypeParser: (oid: number) => PARSERS.get(oid) ?? String };

/** SQL from the configuration or the catalog, in which a question mark is no parameter. */
export function verbatim(text: string): Sql {
  return new Sql(`\0${text}\0`);
}

export function queryOf({ text, values }: Sql): pg.QueryArrayConfig {
  let count = 0;
  const numbered = text.replace(/"[^"]*"|\0([^\0]*)\0|\?/g, (match, inner) => {
    return match === "?" ? `$${++count}` : inner ?? match;
  });
  return { text: numbered, values: [...values], rowMode: "array", types };
}

/** Sessions are in UTC. An infinity, and a time before the year 1, stay as they are. */
function isoInstant(text: string): string {
  return text.replace(/^(\d{4}-\d\d-\d\d) ([\d:.]+)(\+00)?$/, (_, day, time, zone) => {
    return `${day}T${time}${zone ? "Z" : ""}`;
  });
}
