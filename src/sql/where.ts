/** Writes CQL2 as SQL, with exactly the evaluator's meaning. What differs by database is a dialect. */
import type { Bound, Call, Field } from "../cql2/tree.ts";
import { allOf, anyOf, joined, Sql, sql } from "./sql.ts";

export const COMPARISONS = new Set(["=", "<>", "<", "<=", ">", ">=", "between", "in"]);
/** A hint repeats its values, and a statement has only so many. */
const MAX_HINTED_VALUES = 1000;

export interface Dialect {
  /** How a query names the field's value. */
  refOf(field: Field): Sql;
  /** The arguments of a comparison, if the database compares them as the evaluator does. */
  operandsOf(comparison: Call): Sql[] | undefined;
  /** Any other condition, if the database can work it out. */
  other(node: Bound): Sql | undefined;
  /** A test that holds for every row that matches, and maybe for more. An index may serve it. */
  hint(node: Call): Sql | undefined;
}

/** `test` holds for every row that matches. Unless it `isExact`, the evaluator has the last word. */
export type Where = { test?: Sql; isExact: boolean };

export function whereOf(filter: Bound, dialect: Dialect): Where {
  let hinted = 0;
  let isExact = true;

  // Outside any NOT, unknown is as good as false, so a looser test may be added for an index to use.
  function condition(node: Bound): Sql | undefined {
    if (node.kind === "call" && node.op === "and") return allKnown(node.args.map(condition));
    if (node.kind === "call" && node.op === "or") return whole(node.args.map(condition), anyOf);
    const test = exact(node, dialect);
    isExact &&= test !== undefined;
    const hint = node.kind === "call" ? dialect.hint(node) : undefined;
    hinted += hint?.values.length ?? 0;
    return hint && hinted <= MAX_HINTED_VALUES ? allKnown([hint, test]) : test;
  }
  return { test: condition(filter), isExact };
}

/** True, false or NULL. */
function exact(node: Bound, dialect: Dialect): Sql | undefined {
  if (node.kind !== "call") return dialect.other(node);
  const { op, args } = node;
  const inner = (): (Sql | undefined)[] => args.map((arg) => exact(arg, dialect));
  if (op === "and") return whole(inner(), allOf);
  if (op === "or") return whole(inner(), anyOf);
  if (op === "not") return whole(inner(), ([test]) => sql`(NOT ${test})`);
  const [first] = args;
  // A JSON column may store the text "null", which is null too.
  if (op === "isnull" && first.kind === "field" && first.type !== "json") {
    return sql`(${dialect.refOf(first)} IS NULL)`;
  }
  const operands = COMPARISONS.has(op) ? dialect.operandsOf(node) : undefined;
  return operands ? comparison(op, operands) : dialect.other(node);
}

export function comparison(op: string, [left, ...rest]: Sql[]): Sql {
  if (op === "in") return sql`(${left} IN (${joined(rest)}))`;
  if (op === "between") return sql`(${left} BETWEEN ${rest[0]} AND ${rest[1]})`;
  return sql`(${left} ${new Sql(op)} ${rest[0]})`;
}

/** What `combine` makes of the parts, unless one is missing. */
export function whole<T>(parts: (Sql | undefined)[], combine: (parts: Sql[]) => T): T | undefined {
  return parts.every((part) => part !== undefined) ? combine(parts) : undefined;
}

export function allKnown(tests: (Sql | undefined)[]): Sql | undefined {
  const known = tests.filter((test) => test !== undefined);
  return known.length > 0 ? allOf(known) : undefined;
}
