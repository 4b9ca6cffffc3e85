import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { membersOf } from "../../src/wire/members.ts";
import { check } from "../support/property.ts";

/** As the members parse, or nothing if they are not found or one does not. */
function parsedByMembers(text) {
  const members = membersOf(new TextEncoder().encode(text));
  const parse = ([name, json]) => [name, JSON.parse(new TextDecoder().decode(json))];
  try {
    return members && Object.fromEntries([...members].map(parse));
  } catch {
    return undefined;
  }
}

const name = fc.string({ unit: fc.constantFrom(...'a"\\,:{}[] é') });
const object = fc.dictionary(name, fc.oneof(name, fc.jsonValue()), { minKeys: 1 });

test("the members are those that a parser finds, however the text is spaced", () =>
  check(fc.property(object, fc.constantFrom(0, 2, "\t"), (value, spacing) => {
    const text = ` ${JSON.stringify(value, null, spacing)}\n`;
    assert.deepEqual(parsedByMembers(text), JSON.parse(text));
  })));

test("of text that is cut short, or goes on after its end, none are found", () =>
  check(fc.property(object, fc.nat(), (value, cut) => {
    const text = JSON.stringify(value);
    assert.equal(parsedByMembers(text.slice(0, cut % text.length)), undefined);
    assert.equal(parsedByMembers(text + text), undefined);
  })));

test("the last of two names wins, however it is spelled", () => {
  assert.deepEqual(parsedByMembers('{"resource":"a","\\u0072esource":"b"}'), { resource: "b" });
});
