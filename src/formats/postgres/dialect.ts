/** PostgreSQL's dialect of filters. What it has no exact SQL for is left to the evaluator. */
import { Buffer } from "node:buffer";
import { DAY, instantOf } from "../../cql2/time.ts";
import { type Bound, type Call, DAY_OF, type Field, type Literal } from "../../cql2/tree.ts";
import { isNumeric, isTime, numberOf } from "../../cql2/values.ts";
import { fail } from "../../errors.ts";
import { type Sql, sql } from "../../sql/sql.ts";
import { allKnown, comparison, COMPARISONS, type Dialect, whole } from "../../sql/where.ts";
import { baseTypeOf, type Column, instantText } from "./columns.ts";
import type { Table } from "./table.ts";

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

export class PostgresDialect implements Dialect {
  readonly #table: Table;
  /** In another encoding, the order of bytes is not that of code points. */
  readonly #isUtf8: boolean;

  constructor(table: Table, isUtf8: boolean) {
    this.#table = table;
    this.#isUtf8 = isUtf8;
  }

  refOf(field: Field): Sql {
    const column = field.role === "id" ? this.#table.id : this.#columnOf(field);
    return column?.ref ?? fail("INTERNAL", `"${field.name}" was bound to another table.`);
  }

  /** The field as the evaluator compares it: NaN, and a time that it cannot read, are unknown. */
  valueOf(field: Field): Sql {
    const ref = this.refOf(field);
    if (field.type === "string") {
      return this.#isUtf8 ? sql`(${ref} COLLATE "C")` : sql`convert_to(${ref}, 'UTF8')`;
    }
    if (field.type === "number") return sql`nullif(${ref}, 'NaN')`;
    if (!isTime(field.type)) return ref;
    return sql`CASE WHEN ${ref} >= '0001-01-01' AND ${ref} < '10000-01-01' THEN ${ref} END`;
  }

  operandsOf({ args }: Call): Sql[] | undefined {
    const asDouble = args.some((arg) => arg.kind === "field" && arg.type === "number");
    return whole(args.map((arg) => this.#operand(arg, asDouble)), (operands) => operands);
  }

  other(node: Bound): Sql | undefined {
    if (node.kind !== "call") return this.#operand(node, false);
    return node.op === "like" ? this.#like(this.#operand(node.args[0], false), node) : undefined;
  }

  hint(node: Call): Sql | undefined {
    const [first, ...rest] = node.args;
    if (first.kind === "call") return this.#foldedHint(node, first);
    const column = first.kind === "field" ? this.#columnOf(first) : undefined;
    if (!column) return undefined;
    if (node.op.startsWith("t_")) return temporalHint(node, column);
    if (!COMPARISONS.has(node.op) || !rest.every((arg) => arg.kind === "literal")) return undefined;
    const values = rest.map((arg) => this.#indexed(arg, column, node.op));
    return whole(values, (all) => comparison(node.op, [column.raw, ...all]));
  }

  #columnOf({ name }: Field): Column | undefined {
    return this.#table.columns.get(name);
  }

  #operand(node: Bound, asDouble: boolean): Sql | undefined {
    if (node.kind === "literal") return this.#literal(node, asDouble);
    if (node.kind === "call") {
      const instant = node.op === DAY_OF ? this.#operand(node.args[0], false) : undefined;
      return instant && sql`(${instant})::date`;
    }
    // PostgreSQL would round a long integer to compare it with a double.
    const mayRound = asDouble && node.type === "integer" &&
      !["int2", "int4"].includes(this.#columnOf(node)?.attribute.type ?? "");
    return mayRound ? undefined : this.valueOf(node);
  }

  #literal({ type, value }: Literal, asDouble: boolean): Sql | undefined {
    if (value === null) return type === "boolean" ? sql`NULL::bool` : undefined;
    if (isNumeric(type)) return numberLiteral(numberOf(value), asDouble);
    const text = String(value);
    if (type === "boolean") return sql`${text}::bool`;
    if (type === "date") return text.startsWith("0000") ? undefined : sql`${text}::date`;
    if (type === "datetime") {
      const instant = instantText(text);
      return instant === undefined ? undefined : sql`${instant}::timestamptz`;
    }
    if (type !== "string" || text.includes("\0")) return undefined;
    return this.#isUtf8 ? sql`(${text}::text COLLATE "C")` : sql`${Buffer.from(text)}::bytea`;
  }

  #like(text: Sql | undefined, { args: [, pattern] }: Call): Sql | undefined {
    if (!this.#isUtf8 || pattern.kind !== "literal" || typeof pattern.value !== "string") return;
    // In CQL2, a backslash that escapes nothing is itself.
    const value = pattern.value.replace(/\\[%_\\]?/g, (found) => found.padEnd(2, "\\"));
    return whole([text, this.#literal({ ...pattern, value }, false)], ([left, right]) => {
      return sql`(${left} LIKE ${right})`;
    });
  }

  /** The literal as the bare column is compared with it, where that finds all matches. */
  #indexed(literal: Literal, column: Column, op: string): Sql | undefined {
    const { type, category } = column.attribute;
    const text = String(literal.value);
    if (type === "float8") return this.#literal(literal, true);
    if (isTime(column.type) || (type === "numeric" && column.type === "integer")) {
      return this.#literal(literal, false);
    }
    if (op !== "=" && op !== "in") return undefined;
    const isText = category === "S" && this.#isUtf8 && !text.includes("\0");
    const fits = type === "uuid" ? UUID.test(text) : isText;
    return fits ? sql`${text}::${baseTypeOf(column)}` : undefined;
  }

  /** PostgreSQL folds as the evaluator does only in ASCII, so any other text passes. */
  #foldedHint(node: Call, folding: Call): Sql | undefined {
    let inner: Bound = folding;
    let lowers = false;
    while (inner.kind === "call" && (inner.op === "casei" || inner.op === "accenti")) {
      lowers ||= inner.op === "casei";
      inner = inner.args[0];
    }
    if (inner.kind !== "field" || !this.#isUtf8) return undefined;
    const text = this.valueOf(inner);
    const folded = lowers ? sql`lower(${text})` : text;
    const rest = node.args.slice(1).map((arg) => this.#operand(arg, false));
    let test: Sql | undefined;
    if (node.op === "like") test = this.#like(folded, node);
    if (COMPARISONS.has(node.op)) {
      test = whole(rest, (all) => comparison(node.op, [folded, ...all]));
    }
    return test && sql`(octet_length(${text}) > length(${text}) OR ${test})`;
  }
}

function numberLiteral(number: number | bigint | null, asDouble: boolean): Sql | undefined {
  if (number === null) return undefined;
  if (asDouble) return typeof number === "number" ? sql`${number}::float8` : undefined;
  if (typeof number === "bigint" || Number.isSafeInteger(number)) return sql`${number}::int8`;
  if (!Number.isFinite(number)) return undefined;
  return sql`${Number.isInteger(number) ? BigInt(number) : number}::numeric`;
}

/** An instant that is not apart from a span lies within it, give or take the rest of a day. */
function temporalHint({ op, args: [, span] }: Call, { raw, type }: Column): Sql | undefined {
  if (op === "t_disjoint" || !isTime(type)) return undefined;
  const [start, end = start] = span.kind === "call" ? span.args : [span];
  function bound(node: Bound, relation: Sql, days: number): Sql | undefined {
    const at = node.kind === "literal" ? instantOf(String(node.value)) : null;
    const text = at === null ? undefined : instantText(new Date(at + days * DAY).toISOString());
    return text === undefined ? undefined : sql`${raw} ${relation} ${text}::timestamptz`;
  }
  return allKnown([
    op === "t_before" ? undefined : bound(start, sql`>=`, -1),
    op === "t_after" ? undefined : bound(end, sql`<=`, 1),
  ]);
}
