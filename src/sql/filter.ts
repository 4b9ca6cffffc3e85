/**
 * SQLite's dialect of filters. Plain comparisons are SQL's own. Any other part calls the evaluator
 * from inside the statement, so that SQLite can still sort, count and page.
 */
import { compile, type Subject } from "../cql2/evaluate.ts";
import { type Bound, type Call, type Field, fieldsOf } from "../cql2/tree.ts";
import { isNumeric, type Operand, operandOf } from "../cql2/values.ts";
import type { Column } from "./columns.ts";
import type { Database } from "./database.ts";
import { type Sql, sql, type SqlValue } from "./sql.ts";
import { decode } from "./values.ts";
import { comparison, COMPARISONS, type Dialect } from "./where.ts";

/** A table, as a filter sees it. */
export interface Relation {
  readonly database: Database;
  /** In a UTF-16 database, the order of bytes is not that of code points. */
  readonly isUtf8: boolean;
  columnOf(field: Field): Column;
  /** Whether the column is the rowid, and so holds nothing but integers. */
  isRowid(column: Column): boolean;
  geometryOf(stored: SqlValue): unknown;
  checkpoint(): void;
}

export function dialectOf(relation: Relation): Dialect {
  return {
    refOf: (field) => relation.columnOf(field).ref,
    operandsOf: (node) =>
      isNativeComparison(node, relation)
        ? node.args.map((arg) => operand(arg, relation))
        : undefined,
    other: (node) =>
      isNative(node, relation) ? operand(node, relation) : evaluated(node, relation, storable),
    hint: (node) => indexHint(node, relation),
  };
}

/** What SQLite is to order by, to put the field's values in the evaluator's order. */
export function sortValueOf(field: Field, relation: Relation): Sql {
  if (!isNative(field, relation)) return evaluated(field, relation, sortable);
  if (field.type === "boolean") return operand(field, relation);
  return sql`${relation.columnOf(field).ref} COLLATE BINARY`;
}

function isNativeComparison({ op, args }: Call, relation: Relation): boolean {
  return COMPARISONS.has(op) && args.every((arg) => isNative(arg, relation));
}

/** Dates are not: one instant has several spellings. */
function isNative(node: Bound, relation: Relation): boolean {
  if (node.kind === "call") return false;
  const affinity = node.kind === "field" ? relation.columnOf(node).affinity : undefined;
  if (node.type === "string") return relation.isUtf8 && (affinity ?? "text") === "text";
  if (isNumeric(node.type)) return (affinity ?? "numeric") === "numeric";
  return node.type === "boolean" || node.type === "null";
}

/** A literal, or a column read as its declared type and compared without its own collation. */
function operand(node: Bound, relation: Relation): Sql {
  if (node.kind === "literal") return sql`${storable(operandOf(node.type, node.value))}`;
  if (node.kind === "call") return evaluated(node, relation, storable);
  const column = relation.columnOf(node);
  const { ref } = column;
  if (relation.isRowid(column)) return ref;
  if (node.type === "string") return sql`CAST(${ref} AS TEXT) COLLATE BINARY`;
  if (node.type === "boolean") return sql`iif(typeof(${ref}) = 'integer', ${ref} <> 0, NULL)`;
  return sql`iif(typeof(${ref}) IN ('integer', 'real'), ${ref}, NULL)`;
}

/** The comparison on the bare column. It holds for every row that matches, and maybe for more. */
function indexHint(node: Call, relation: Relation): Sql | undefined {
  const [field, ...rest] = node.args;
  if (field.kind !== "field" || field.type === "boolean") return undefined;
  if (rest.some((arg) => arg.kind !== "literal")) return undefined;
  const column = relation.columnOf(field);
  if (!isNativeComparison(node, relation) || relation.isRowid(column)) return undefined;
  const values = rest.map((arg) => operand(arg, relation));
  if (field.type !== "string") return comparison(node.op, [column.ref, ...values]);
  if (node.op !== "=" && node.op !== "in") return undefined;
  // A blob in a text column is read as text.
  const spellings = values.flatMap((value) => [value, sql`CAST(${value} AS BLOB)`]);
  return comparison("in", [sql`${column.ref} COLLATE BINARY`, ...spellings]);
}

function evaluated(node: Bound, relation: Relation, toSql: (value: Operand) => SqlValue): Sql {
  const compute = compile(node);
  const fields = fieldsOf([node]);
  const columns = fields.map((field) => relation.columnOf(field));
  const subject: Subject = { geometry: null, properties: Object.create(null) };
  return relation.database.callback((values) => {
    relation.checkpoint();
    fields.forEach(({ role, name }, index) => {
      if (role === "geometry") subject.geometry = relation.geometryOf(values[index]);
      else if (role === "id") subject.id = decode(columns[index], values[index]);
      else subject.properties[name] = decode(columns[index], values[index]);
    });
    return toSql(compute(subject));
  }, columns.map((column) => column.ref));
}

function storable(value: Operand): SqlValue {
  if (typeof value === "boolean") return Number(value);
  return Number.isSafeInteger(value) ? BigInt(Number(value)) : value;
}

const utf8 = new TextEncoder();

/** The prefix is there because a runtime may pass an empty blob on as NULL. */
function sortable(value: Operand): SqlValue {
  return typeof value === "string" ? utf8.encode(` ${value}`) : storable(value);
}
