/** Random writes to a set with the id "fid", the geometry "geom" and "n", each with its model. */
import assert from "node:assert/strict";
import fc from "fast-check";
import { geometries } from "../geometry/arbitraries.ts";
import { refuses } from "../support/errors.ts";
import { typed } from "../support/sqlite.ts";

const id = fc.integer({ min: 1, max: 12 });
const n = fc.integer({ min: 0, max: 5 });
const geometry = fc.option(geometries(fc.integer({ min: -50, max: 50 })));
const content = { geometry, properties: fc.option(n).map((n) => ({ n })) };
const feature = fc.record({ id: fc.option(id, { nil: undefined, freq: 2 }), ...content });
const above = (model, n) => [...model].filter(([, old]) => (old.properties.n ?? -1) > n);

const add = fc.array(feature, { maxLength: 4 }).map((features) => async (set, model) => {
  const given = features.map(({ id }) => id).filter((id) => id !== undefined);
  if (given.some((id, index) => model.has(id) || given.indexOf(id) !== index)) {
    return await refuses(set.add(features), "DUPLICATE_ID");
  }
  const { ids } = await set.add(features);
  features.forEach((feature, index) => {
    assert.ok(!model.has(ids[index]) && ids[index] === (feature.id ?? ids[index]));
    model.set(ids[index], feature);
  });
});
const remove = n.map((n) => async (set, model) => {
  const matches = above(model, n);
  assert.equal((await set.removeIf(`n > ${n}`)).removed, matches.length);
  for (const [id] of matches) model.delete(id);
});
const assign = fc.tuple(n, geometry).map(([n, geometry]) => async (set, model) => {
  const matches = above(model, n);
  const update = { set: { n: { op: "+", args: [{ property: "n" }, 1] }, geom: geometry } };
  assert.equal((await set.replaceIf(`n > ${n}`, update)).replaced, matches.length);
  for (const [id, old] of matches) {
    model.set(id, { geometry, properties: { n: old.properties.n + 1 } });
  }
});
const replace = fc.record({ id, ...content }).map((next) => async (set, model) => {
  const done = await set.replaceIf(true, { features: [next], remove: [next.id + 1] });
  assert.deepEqual([done.replaced, done.removed], [
    +model.has(next.id),
    +model.delete(next.id + 1),
  ]);
  if (model.has(next.id)) model.set(next.id, next);
});

/** There and back again, by way of another name, type and place. */
const retype = fc.constant(async (set) => {
  await set.updateType(typed({ first: "date", text: "string from n" }));
  await set.updateType(typed({ n: "integer from text" }));
});
const vacuum = fc.constant((set) => set.vacuum());
export const steps = fc.array(fc.oneof(add, add, add, remove, assign, replace, retype, vacuum), {
  maxLength: 12,
  size: "max",
});
export const seeds = fc.uniqueArray(fc.record({ id, ...content }), {
  selector: ({ id }) => id,
  maxLength: 5,
});

export function featuresIn(model) {
  return [...model].sort(([a], [b]) => a - b)
    .map(([id, { geometry, properties }]) => ({ type: "Feature", id, geometry, properties }));
}
