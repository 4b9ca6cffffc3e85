/** Turns `filter`, `datetime`, property parameters and a feature's id into CQL2 JSON. */
import { nearNames, parse } from "../cql2/bind.ts";
import { isReversed, OPEN } from "../cql2/temporal.ts";
import { instantOf } from "../cql2/time.ts";
import type { Expression } from "../cql2/tree.ts";
import { fitsInt64, isTime } from "../cql2/values.ts";
import { toJson } from "../cql2/write.ts";
import { fail } from "../errors.ts";
import type { Cql2Json, Filter } from "../features/requests.ts";
import { checkGeometry } from "../geometry/check.ts";
import type { FeatureType, Property } from "../resource.ts";
import { type Frame, swapAxes, swapCorners } from "./frame.ts";
import { refuse } from "./parameters.ts";

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const INTEGER = /^-?\d{1,19}$/;

export function numberIn(text: string, parameter: string): number {
  const number = NUMBER.test(text.trim()) ? Number(text) : NaN;
  return Number.isFinite(number) ? number : refuse(parameter, "numbers", text);
}

export function filterCondition(text: string, language: string | null, frame: Frame): Cql2Json {
  if (language === "cql2-json" && !/^\s*(\{|true|false)/.test(text)) {
    refuse("With cql2-json, filter", "JSON", text);
  }
  const expression = parse(text);
  return toJson(frame.isYFirst ? withAxesSwapped(expression) : expression);
}

function withAxesSwapped(node: Expression): Expression {
  if (node.kind === "property") return node;
  if (node.kind === "literal") {
    if (node.type !== "geometry") return node;
    const complain = (problem: string): never => fail("ILLEGAL_ARGUMENT", `A geometry ${problem}.`);
    return { ...node, value: swapAxes(checkGeometry(node.value, complain, true)) };
  }
  const isBox = node.op === "bbox" && [4, 6].includes(node.args.length);
  return { ...node, args: isBox ? swapCorners(node.args) : node.args.map(withAxesSwapped) };
}

/** The property that `datetime` tests. */
export function timePropertyOf({ properties }: FeatureType): string | undefined {
  return properties.find(({ type }) => isTime(type))?.name;
}

/** A feature with no time matches too (/req/core/fc-time-response C). */
export function timeCondition(text: string, type: FeatureType): Cql2Json {
  // The + of a zone arrives as a blank unless the client has encoded it.
  const ends = text.replace(/(?<=:[\d.]+) /g, "+").split("/").map((end) => end || OPEN);
  const times = ends.filter((end) => end !== OPEN);
  const areTimes = times.length > 0 && times.every((time) => instantOf(time) !== null);
  if (!areTimes || ends.length > 2 || isReversed(ends[0], ends.at(-1))) {
    refuse("datetime", "an instant such as 2024-05-31T08:00:00Z, or start/end", text);
  }
  const property = timePropertyOf(type);
  if (property === undefined) return true;
  const interval = [ends[0], ends[1] ?? ends[0]];
  const meets = { op: "t_intersects", args: [{ property }, { interval }] };
  return { op: "or", args: [meets, { op: "isNull", args: [{ property }] }] };
}

/** The id, unless a property hides its name, and the properties. */
export function fieldsOf({ id, idType = "integer", properties }: FeatureType): Property[] {
  if (id === undefined || properties.some(({ name }) => name === id)) return properties;
  return [{ name: id, type: idType, nullable: false }, ...properties];
}

export function equalityCondition(name: string, text: string, type: FeatureType): Cql2Json {
  const field = fieldsOf(type).find((each) => each.name === name);
  if (!field) {
    const problem = `"${name.slice(0, 100)}" is no parameter, and no property of ${type.name}`;
    fail("ILLEGAL_ARGUMENT", `${problem}. ${nearNames(name, type)}`);
  }
  return { op: "=", args: [{ property: name }, literalFor(field, text)] };
}

function literalFor({ name, type }: Property, text: string): Cql2Json {
  if (type === "boolean") {
    return ["true", "false"].includes(text) ? text === "true" : refuse(name, "true or false", text);
  }
  if (type !== "integer" && type !== "number") return text;
  const number = numberIn(text, name);
  return INTEGER.test(text) && !Number.isSafeInteger(number) ? text : number;
}

/** It may match more than the feature with this very id, as 7 for "07": the caller compares. */
export function idCondition(id: string, type: FeatureType): Filter {
  if (type.id === undefined) return false;
  // No filter can name an id that a property hides.
  if (fieldsOf(type) === type.properties) return true;
  const isText = type.idType === "string";
  if (!isText && !(INTEGER.test(id) && fitsInt64(BigInt(id)))) return false;
  const value = isText || !Number.isSafeInteger(Number(id)) ? id : Number(id);
  return { op: "=", args: [{ property: type.id }, value] };
}
