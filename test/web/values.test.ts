import assert from "node:assert/strict";
import { test } from "node:test";
import { valueOf } from "../../web/features/values.ts";

const typed = (type, text, nullable = true) => valueOf({ name: "x", type, nullable }, text);

test("what is typed becomes a value of the property's type, with no digit lost", () => {
  assert.equal(typed("integer", " -12 "), -12);
  assert.equal(typed("integer", "9007199254740993"), "9007199254740993");
  assert.equal(typed("number", "1.5e3"), 1500);
  assert.equal(typed("number", "-Infinity"), "-Infinity");
  assert.equal(typed("boolean", "false"), false);
  assert.deepEqual(typed("json", '{"a":[1]}'), { a: [1] });
  assert.equal(typed("string", " 007 "), " 007 ");
  assert.deepEqual([typed("date", ""), typed("string", ""), typed("string", "", false)], [
    null,
    null,
    "",
  ]);
});

test("what is not of the type is refused, and never made to fit", () => {
  const wrong = { integer: ["1.5", "1e3", "x"], number: ["1,5", "0x10", "1e999"], json: ["{"] };
  for (const [type, texts] of Object.entries(wrong)) {
    for (const text of texts) {
      assert.throws(() => typed(type, text), { reason: "ILLEGAL_ARGUMENT" });
    }
  }
});
