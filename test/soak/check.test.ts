import assert from "node:assert/strict";
import { test } from "node:test";
import { check } from "./check.ts";
import { BASE } from "./history.ts";

const [A, B] = ["t0/marks.csv", "t1/marks.csv"];
const UNKNOWN = { reason: "OUTCOME_UNKNOWN" };

/** Its stamp is its start. */
function write(effect, slot, [start, end], { guard, ...more } = {}) {
  const write = { stamp: start, effect, slots: [slot], guard };
  return { name: effect, store: A, start, end, write, ...more };
}

const rowsOf = (slot, ...stamps) => stamps.map((stamp, at) => ({ slot, part: at % 3, stamp }));

/** `slots` has the stamp of each, or the stamps of its rows. It shows the first state besides. */
function read([start, end], slots = {}, more = {}) {
  const rows = Object.entries({ [BASE]: 1, first: 2, ...slots }).flatMap(([slot, stamp]) => {
    return rowsOf(slot, ...Array.isArray(stamp) ? stamp : [stamp, stamp, stamp]);
  });
  return { name: "query", store: A, start, end, rows, ...more };
}

const samplesOf = (figure, ...values) =>
  values.flatMap((value) =>
    Array(100).fill({ residentBytes: 1e9, descriptors: 100, [figure]: value })
  );

function kindsIn(calls, more = {}) {
  const history = {
    calls: [write("replace", BASE, [1, 1]), write("put", "first", [2, 3]), read([4, 5]), ...calls],
    samples: samplesOf("descriptors", 20, 100, 110),
    tally: { kills: 1 },
    leftovers: [],
    log: ['{"level":"warn"}'],
    exitCode: 0,
    ...more,
  };
  return [...new Set(check(history).map(({ kind }) => kind))];
}

const put = (more?) => write("put", "x", [10, 20], more);
const guarded = (times, at) => write("put", `x${times}`, times, { guard: { version: "v", at } });
const replacement = (more?) => write("replace", BASE, [30, 40], more);
const REPLACED = { [BASE]: 30, first: [] };

const SOUND = {
  "a write that is seen": [put(), read([30, 40], { x: 10 })],
  "reads during a write": [put(), read([11, 12]), read([13, 14], { x: 10 })],
  "an unknown write that is never seen": [put(UNKNOWN), read([30, 40])],
  "an unknown write that lands late": [put(UNKNOWN), read([30, 40]), read([50, 60], { x: 10 })],
  "two writes at once": [put(), write("put", "x", [15, 25]), read([30, 40], { x: 10 })],
  "a removal": [put(), write("clear", "x", [30, 40]), read([50, 60])],
  "a replacement": [put(), replacement(), read([50, 60], REPLACED)],
  "a slow read of its snapshot": [put(), replacement(), read([25, 60], { x: 10 })],
  "a guard that held": [put(), guarded([30, 40], 25)],
  "a refusal that left nothing": [put({ reason: "VERSION_CONFLICT" }), read([30, 40])],
};

const FAULTY = {
  "lost write or stale read": [
    [put(), read([30, 40])],
    [put(), write("put", "x", [30, 40]), read([50, 60], { x: 10 })],
    [put(), write("clear", "x", [30, 40]), read([50, 60], { x: 10 })],
    [put(), write("clear", "x", [30, 40], { reason: "OVERLOADED" }), read([50, 60])],
    [put(), read([30, 40]), write("clear", "x", [50, 60])],
    [put(UNKNOWN), read([30, 40], { x: 10 }), read([50, 60])],
    [put(), write("clear", "x", [30, 40], UNKNOWN), read([50, 60]), read([70, 80], { x: 10 })],
    [replacement(), read([50, 60])],
    [put(), replacement(), read([50, 60], { ...REPLACED, x: 10 })],
    [put(), replacement(UNKNOWN), read([50, 60])],
    [read([50, 60], { [BASE]: [], first: [] })],
  ],
  "doubled write": [[put(), read([30, 40], { x: [10, 10, 10, 10, 10, 10] })]],
  "half a write": [
    [put(), read([11, 12], { x: [10, 10] })],
    [put(), write("put", "x", [30, 40]), read([31, 32], { x: [30, 10, 10] })],
  ],
  "refused write stored": [[put({ reason: "OVERLOADED" }), read([30, 40], { x: 10 })]],
  "made up": [[read([30, 40], { x: 99 })], [put(), read([6, 7], { x: 10 })]],
  "guard ignored": [[put(), guarded([30, 40], 8)], [guarded([30, 40], 8), guarded([31, 41], 9)]],
  "hanging call": [[write("put", "x", [10, undefined])]],
  "wrong error": [[put({ reason: "INTERNAL" })], [put({ reason: "TIMEOUT" })]],
  "too little": [[10, 11, 12].map((at) => write("put", "x", [at, 20], { reason: "OVERLOADED" }))],
};

test("the soak's checker accepts what a sound server may do", () => {
  for (const [name, calls] of Object.entries(SOUND)) assert.deepEqual(kindsIn(calls), [], name);
});

for (const [kind, histories] of Object.entries(FAULTY)) {
  test(`the soak's checker finds: ${kind}`, () => {
    histories.forEach((calls, at) => assert.deepEqual(kindsIn(calls), [kind], `case ${at}`));
  });
}

test("the soak's checker finds another tenant's data", () => {
  const calls = [put({ store: B }), read([30, 40], { x: 10 })];
  assert.deepEqual(kindsIn(calls), ["foreign data"]);
});

test("the soak's checker finds growth, leftovers, a logged error, a bad exit and a missing fault", () => {
  const short = [100, 100, 180].map((descriptors) => ({ residentBytes: 1e9, descriptors }));
  for (const samples of [[], samplesOf("descriptors", 100, 100, 150), short]) {
    assert.deepEqual(kindsIn([], { samples }), ["growth"]);
  }
  assert.deepEqual(kindsIn([], { samples: samplesOf("residentBytes", 0, 1e9, 1.3e9) }), ["growth"]);
  assert.deepEqual(kindsIn([], { leftovers: ["a.spool"] }), ["leftover"]);
  assert.deepEqual(kindsIn([], { log: ['{"level":"error"}'] }), ["logged error"]);
  assert.deepEqual(kindsIn([], { exitCode: null }), ["unclean exit"]);
  assert.deepEqual(kindsIn([], { tally: { kills: 0 } }), ["too little"]);
});
