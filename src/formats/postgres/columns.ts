/** PostgreSQL's types as those of properties: how each is selected, and how it is stored. */
import { Buffer } from "node:buffer";
import { instantOf } from "../../cql2/time.ts";
import type { PropertyType } from "../../resource.ts";
import { type Column as AnyColumn, columnRef, impliedColumn } from "../../sql/columns.ts";
import { identifier, type Sql, sql } from "../../sql/sql.ts";
import { encode } from "../../sql/values.ts";
import type { Attribute } from "./catalog.ts";
import { verbatim } from "./wire.ts";

/** `ref` gives the value that a feature holds, and `raw` the one that an index holds. */
export type Column = AnyColumn & { raw: Sql; attribute: Attribute };

export const DECLARATIONS: Record<PropertyType, Sql> = {
  string: sql`text`,
  integer: sql`bigint`,
  number: sql`double precision`,
  boolean: sql`boolean`,
  date: sql`date`,
  datetime: sql`timestamptz`,
  json: sql`jsonb`,
  feature: sql`jsonb`,
  binary: sql`bytea`,
};

/** These are selected as they are. */
const PLAIN = new Map<string, PropertyType>([
  ["bool", "boolean"],
  ["int2", "integer"],
  ["int4", "integer"],
  ["int8", "integer"],
  ["float8", "number"],
  ["date", "date"],
  ["timestamp", "datetime"],
  ["timestamptz", "datetime"],
  ["json", "json"],
  ["jsonb", "json"],
  ["bytea", "binary"],
  ["text", "string"],
]);

export function columnOf(attribute: Attribute): Column {
  const { name, nullable, isGenerated, isAlwaysIdentity } = attribute;
  const raw = columnRef(name);
  const [type, ref] = selectionOf(attribute, raw);
  const flags = { nullable, isGenerated: isGenerated || isAlwaysIdentity };
  return { ...impliedColumn(name, ref, "string"), ...flags, type, raw, attribute };
}

export function isSpatial({ type }: Attribute): boolean {
  return type === "geometry" || type === "geography";
}

/** Without its modifier, since a cast to varchar(3) would cut what storing it refuses. */
export function baseTypeOf({ attribute: { typeSchema, type } }: Column): Sql {
  return sql`${identifier(typeSchema)}.${identifier(type)}`;
}

/** Whether a double may lose digits of it. */
export function isLongDecimal({ type, attribute }: Column): boolean {
  return attribute.type === "numeric" && type === "number" && digitsOf(attribute).precision > 15;
}

export function isFinerThanMicroseconds(instant: string): boolean {
  return /\.\d{6}0*[1-9]/.test(instant);
}

/** In UTC, as PostgreSQL reads it; undefined for an instant that it would round or refuse. */
export function instantText(text: string): string | undefined {
  const seconds = instantOf(text.replace(/\.\d+/, ""));
  if (seconds === null || isFinerThanMicroseconds(text)) return undefined;
  const iso = new Date(seconds).toISOString();
  const fraction = /\.\d{1,6}/.exec(text)?.[0] ?? "";
  return /^(?!0000)\d{4}-/.test(iso) ? `${iso.slice(0, 19)}${fraction}Z` : undefined;
}

/** The value as the column's type reads it. `refuse` ends a sentence about the column. */
export function textOf(
  column: Column,
  value: unknown,
  refuse: (why: string) => never,
): string | null {
  const { type, attribute } = column;
  if (value === null) return null;
  if (type === "integer" || type === "number") return String(value);
  if (type === "datetime") {
    return instantText(String(value)) ?? refuse("keeps microseconds, in the years 1 to 9999");
  }
  if (attribute.category === "A") {
    if (!Array.isArray(value)) refuse("is an array");
    return String(encode({ ...column, type: "string" }, arrayText(value, attribute), refuse));
  }
  const stored = encode(column, value, refuse);
  if (!(stored instanceof Uint8Array)) return String(stored);
  return (isSpatial(attribute) ? "" : "\\x") + Buffer.from(stored).toString("hex");
}

function arrayText(items: unknown[], attribute: Attribute): string {
  const isJson = attribute.item === "json" || attribute.item === "jsonb";
  const texts = items.map((item) => {
    if (item === null) return "NULL";
    if (Array.isArray(item) && !isJson) return arrayText(item, attribute);
    const text = typeof item === "string" && !isJson ? item : JSON.stringify(item);
    return `"${text.replace(/["\\]/g, "\\$&")}"`;
  });
  return `{${texts.join(",")}}`;
}

function selectionOf(attribute: Attribute, raw: Sql): [PropertyType, Sql] {
  const { type, typeSchema, category, item } = attribute;
  if (isSpatial(attribute)) {
    const postgis = identifier(typeSchema);
    return ["binary", sql`${postgis}.ST_AsEWKB(${raw}::${postgis}.geometry, 'NDR')`];
  }
  if (item === "int8") {
    const quoteLong = verbatim(String.raw`'(-?[0-9]{17,}|-?9[0-9]{15})', E'"\\1"', 'g'`);
    return ["json", sql`regexp_replace(to_json(${raw})::text, ${quoteLong})`];
  }
  if (category === "A") return ["json", sql`to_json(${raw})`];
  if (typeSchema !== "pg_catalog") return ["string", sql`${raw}::text`];
  // By way of text, 0.1 stays 0.1.
  if (type === "float4") return ["number", sql`${raw}::text::float8`];
  if (type === "numeric") return decimalOf(attribute, raw);
  const plain = PLAIN.get(type);
  return plain ? [plain, raw] : ["string", sql`${raw}::text`];
}

function decimalOf(attribute: Attribute, raw: Sql): [PropertyType, Sql] {
  const { precision, scale } = digitsOf(attribute);
  if (scale === 0 && precision <= 18) return ["integer", sql`nullif(${raw}, 'NaN')::int8`];
  // A cast fails beyond the range of a double.
  const double = sql`CASE WHEN abs(${raw}) < 1e-323 THEN 0
    WHEN abs(${raw}) > 1.7976931348623158e308 THEN sign(${raw})::float8 * 'Infinity'
    ELSE ${raw}::float8 END`;
  return ["number", double];
}

function digitsOf({ modifier }: Attribute): { precision: number; scale?: number } {
  if (modifier < 4) return { precision: Infinity };
  return { precision: (modifier - 4) >> 16, scale: (modifier - 4) & 0xffff };
}
