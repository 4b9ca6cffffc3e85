/** What PostgreSQL's catalog says of the relations that the mount's user may read. */
import { z } from "zod";
import { identifier, Sql, sql } from "../../sql/sql.ts";
import type { Session } from "./session.ts";
import type { Settings } from "./settings.ts";
import { verbatim } from "./wire.ts";

const KINDS = {
  r: "table",
  p: "table",
  v: "view",
  m: "materialized view",
  f: "foreign table",
} as const;

export type Entry = {
  /** As a component. */
  name: string;
  /** With its schema, whichever that is. */
  fullName: string;
  kind: typeof KINDS[keyof typeof KINDS] | "query";
  /** What follows FROM. */
  source: Sql;
  place?: { schema: string; table: string };
};

const attributeSchema = z.object({
  name: z.string(),
  /** The name, schema, category and modifier of its type, or of the type beneath its domain. */
  type: z.string(),
  typeSchema: z.string(),
  category: z.string(),
  modifier: z.number(),
  /** The type of an array's items. */
  item: z.string().nullable(),
  declared: z.string(),
  nullable: z.boolean(),
  hasDefault: z.boolean(),
  isGenerated: z.boolean(),
  isAlwaysIdentity: z.boolean(),
  comment: z.string().nullable(),
  parent: z.tuple([z.string(), z.string(), z.string()]).nullable(),
});

const factsSchema = z.object({
  attributes: z.array(attributeSchema),
  /** The primary key, or else a unique index of columns that are never null. */
  key: z.object({ name: z.string(), columns: z.array(z.string()) }).nullish(),
  mayWrite: z.boolean().optional(),
  comment: z.string().nullish(),
  /** Another for a table that was made anew or rewritten. */
  file: z.string().optional(),
});

export type Attribute = z.output<typeof attributeSchema>;
export type Facts = z.output<typeof factsSchema>;

const IS_READABLE = sql`c.relkind IN ('r', 'p', 'v', 'm', 'f')
  AND has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT')`;

export function defaultSchemaOf({ schemas }: Settings): string {
  return schemas?.[0] ?? "public";
}

/** A part with a dot or a quote is quoted as in SQL, so that no two tables have one name. */
export function tableEntry(schema: string, table: string, settings: Settings): Entry {
  const spelled = (part: string): string => /[."]/.test(part) ? identifier(part).text : part;
  const fullName = `${spelled(schema)}.${spelled(table)}`;
  const isBare = schema === defaultSchemaOf(settings) &&
    !Object.hasOwn(settings.queries ?? {}, spelled(table));
  const source = sql`${identifier(schema)}.${identifier(table)}`;
  const name = isBare ? spelled(table) : fullName;
  return { name, fullName, kind: "table", source, place: { schema, table } };
}

/** Partitions are left out, as is what belongs to PostgreSQL or to an extension. */
export async function listEntries(session: Session, settings: Settings): Promise<Entry[]> {
  const rows = await session.all(sql`
    SELECT n.nspname, c.relname, c.relkind
    FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE ${IS_READABLE} AND NOT c.relispartition AND n.nspname !~ '^(pg_|information_schema$)'
      AND NOT EXISTS (SELECT FROM pg_depend d
        WHERE d.classid = 'pg_class'::regclass AND d.objid = c.oid AND d.deptype = 'e')
    ORDER BY 1, 2`);
  const kinds = new Map(Object.entries(KINDS));
  const tables = rows.map((row) => row.map(String))
    .filter(([schema]) => settings.schemas?.includes(schema) ?? true)
    .map(([schema, table, kind]) => {
      return { ...tableEntry(schema, table, settings), kind: kinds.get(kind) ?? "table" };
    });
  const queries = Object.entries(settings.queries ?? {}).map(([name, text]): Entry => {
    const source = sql`(${verbatim(text.trimEnd().replace(/;$/, ""))}\n)`;
    return { name, fullName: name, kind: "query", source };
  });
  return [...tables, ...queries];
}

/** Undefined for a relation that is gone, is of another kind now, or may no longer be read. */
export async function readFacts(session: Session, entry: Entry): Promise<Facts | undefined> {
  const json = await session.value(
    entry.place ? factsOfRelation(entry, entry.place) : await factsOfQuery(session, entry),
  );
  return json === null ? undefined : factsSchema.parse(JSON.parse(String(json)));
}

function factsOfRelation({ kind }: Entry, { schema, table }: NonNullable<Entry["place"]>): Sql {
  const letters = Object.entries(KINDS).filter(([, each]) => each === kind).map(([key]) => key);
  const columns = sql`SELECT * FROM pg_attribute
    WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped`;
  const keyColumns = sql`unnest(i.indkey[:i.indnkeyatts - 1]) WITH ORDINALITY k (attnum, place)
    LEFT JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = k.attnum`;
  return sql`
    SELECT json_build_object(
      'attributes', ${attributesOf(columns)},
      'key', (
        SELECT json_build_object('name', x.relname, 'columns', k.columns)
        FROM pg_index i JOIN pg_class x ON x.oid = i.indexrelid, LATERAL (
          SELECT json_agg(a.attname ORDER BY k.place) AS columns,
            every(a.attnotnull IS TRUE) AS filled FROM ${keyColumns}) k
        WHERE i.indrelid = c.oid AND i.indisunique AND i.indisvalid AND i.indpred IS NULL AND k.filled
        ORDER BY i.indisprimary DESC, x.relname LIMIT 1),
      'mayWrite', has_table_privilege(c.oid, 'INSERT') AND has_table_privilege(c.oid, 'UPDATE')
        AND has_table_privilege(c.oid, 'DELETE') AND NOT pg_is_in_recovery(),
      'comment', obj_description(c.oid, 'pg_class'),
      'file', c.oid || ' ' || c.relfilenode)
    FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE n.nspname = ${schema} AND c.relname = ${table} AND ${IS_READABLE}
      AND strpos(${letters.join("")}, c.relkind::text) > 0`;
}

/** With a parameter, the server takes only one statement. */
async function factsOfQuery(session: Session, { source }: Entry): Promise<Sql> {
  const { fields } = await session.run(sql`SELECT * FROM ${source} t LIMIT ${0}`);
  const list = fields.map(({ name, dataTypeID, dataTypeModifier }, attnum) => {
    return { attname: name, atttypid: dataTypeID, atttypmod: dataTypeModifier, attnum };
  });
  const columns = sql`
    SELECT * FROM json_populate_recordset(NULL::pg_attribute, ${JSON.stringify(list)})`;
  return sql`SELECT json_build_object('attributes', ${attributesOf(columns)})`;
}

/** `columns` selects rows in the form of pg_attribute. */
function attributesOf(columns: Sql): Sql {
  return sql`(
    SELECT coalesce(json_agg(json_build_object(
      'name', a.attname, 'type', b.typname, 'category', b.typcategory, 'modifier', base.modifier,
      'typeSchema', (SELECT nspname FROM pg_namespace WHERE oid = b.typnamespace),
      'item', (SELECT typname FROM pg_type WHERE oid = b.typelem),
      'declared', format_type(a.atttypid, a.atttypmod),
      'nullable', (a.attnotnull OR base.filled) IS NOT TRUE,
      'hasDefault', (a.atthasdef OR a.attidentity <> '' OR base.defaulted) IS TRUE,
      'isGenerated', (a.attgenerated <> '') IS TRUE,
      'isAlwaysIdentity', (a.attidentity = 'a') IS TRUE,
      'comment', col_description(a.attrelid, a.attnum),
      'parent', (
        SELECT json_build_array(s.nspname, p.relname, pa.attname)
        FROM pg_constraint f JOIN pg_class p ON p.oid = f.confrelid
          JOIN pg_namespace s ON s.oid = p.relnamespace
          JOIN pg_attribute pa ON pa.attrelid = p.oid
        WHERE f.conrelid = a.attrelid AND f.contype = 'f' AND NOT p.relispartition
          AND pa.attnum = f.confkey[array_position(f.conkey, a.attnum)]
          AND has_table_privilege(p.oid, 'SELECT')
        ORDER BY f.conname LIMIT 1)) ORDER BY a.attnum), '[]')
    FROM (${columns}) a, LATERAL (
      WITH RECURSIVE chain (type, modifier, filled, defaulted, depth) AS (
        SELECT a.atttypid, a.atttypmod, false, false, 0
        UNION ALL
        SELECT d.typbasetype, greatest(modifier, d.typtypmod), filled OR d.typnotnull,
          defaulted OR d.typdefault IS NOT NULL, depth + 1
        FROM chain JOIN pg_type d ON d.oid = chain.type AND d.typtype = 'd')
      SELECT * FROM chain ORDER BY depth DESC LIMIT 1) base
    JOIN pg_type b ON b.oid = base.type)`;
}
