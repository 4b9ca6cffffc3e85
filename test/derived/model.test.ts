/** Random trees of derivations, against arrays and nested loops. */
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { readerOf } from "../../src/cql2/evaluate.ts";
import { fieldNamed } from "../../src/cql2/names.ts";
import { parseCrs } from "../../src/crs/mod.ts";
import { flatten } from "../../src/derived/flatten.ts";
import { concatenate, join, subset } from "../../src/derived/mod.ts";
import { shapeOfQuery } from "../../src/features/query.ts";
import { point, typeOf } from "../support/geopackage.ts";
import { check } from "../support/property.ts";
import { all, call, envelopeOfAll, geoPackages, memorySet, query, remote, times } from "./sets.ts";

const TEXTS = ["a", "A", "b", "é", "É", ""];
const MAX_FEATURES = 300;

/** Draws from a seeded stream, since what can be asked depends on the types drawn before. */
function dice(numbers) {
  const below = (bound) => numbers.next().value % bound;
  const pick = (items) => items[below(items.length)];
  return { below, pick, maybe: (odds, make) => below(odds) === 0 ? make() : undefined };
}
const rolls = fc.infiniteStream(fc.noBias(fc.nat())).map((stream) => stream[Symbol.iterator]());

function tableOf({ below, pick }, name) {
  const numeric = pick(["integer", "number"]);
  const isPoints = below(2) === 0;
  const place = () => [below(10), below(10)];
  const orNull = (value) => below(5) === 0 ? null : value;
  const shape = () =>
    isPoints ? point(...place()) : { type: "LineString", coordinates: times(3, place) };
  const types = { k: numeric, s: "string", n: "integer" };
  return {
    type: typeOf(name, types, isPoints ? "Point" : "LineString"),
    features: times(pick([0, 1, 4, 7, 12, 12]), (index) => ({
      type: "Feature",
      id: index + 1,
      geometry: orNull(shape()),
      properties: {
        k: orNull(numeric === "number" ? below(10) / 2 : below(5)),
        s: orNull(pick(TEXTS)),
        n: below(20),
      },
    })),
  };
}

function namesOf(type, kinds) {
  const names = (type, prefix) => [
    ...[type.id, type.geometry].filter((name) => name).map((name) => prefix + name),
    ...type.properties.flatMap(({ name, featureType }) => [
      prefix + name,
      ...featureType ? names(featureType, `${prefix}${name}.`) : [],
    ]),
  ];
  return [...new Set(names(type, ""))]
    .filter((name) => !kinds || kinds.includes(fieldNamed(name, type).type));
}
const NUMERIC = ["integer", "number"];

function boxOf({ below }, crs) {
  const [west, south] = [below(8) - 0.5, below(8) - 0.5];
  const box = [west, south, west + 2 + below(8), south + 2 + below(8)];
  return crs?.code === "EPSG:3857" ? box.map((degrees) => degrees * 111_000) : box;
}

function filterOf(roll, set, depth = 0) {
  const { below, pick } = roll;
  if (depth < 2 && below(2) === 0) {
    const op = pick(["and", "and", "or", "not"]);
    return { op, args: times(op === "not" ? 1 : 2, () => filterOf(roll, set, depth + 1)) };
  }
  const property = pick(namesOf(set.type));
  const { type } = fieldNamed(property, set.type);
  const op = pick(["<", ">=", "<>", "<>", "="]);
  if (below(5) === 0 || type === "feature" || type === "json") {
    return { op: "isNull", args: [{ property }] };
  }
  if (type === "geometry") {
    return { op: "s_intersects", args: [{ property }, { bbox: boxOf(roll, set.crs) }] };
  }
  if (type === "string") return { op, args: [{ property }, pick(TEXTS)] };
  const other = below(3) === 0 ? { property: pick(namesOf(set.type, NUMERIC)) } : below(6);
  return { op, args: [{ property }, other] };
}

function requestOf(roll, set) {
  const { below, pick, maybe } = roll;
  const sortable = namesOf(set.type, [...NUMERIC, "string"]);
  const numbers = namesOf(set.type, NUMERIC);
  const key = () => ({ property: pick(sortable), descending: below(2) === 0 });
  const sum = () => ({ op: "+", args: [{ property: pick(numbers) }, 1] });
  const nested = namesOf(set.type, ["feature"]);
  const select = () => [
    { name: "k", expression: pick([sum(), { property: pick(numbers) }, 2]) },
    ...set.type.properties.filter(({ name }) => !["k", "x"].includes(name) && below(3) > 0).map((
      { name },
    ) => name),
    ...nested.length > 0 ? [{ name: "x", expression: { property: pick(nested) } }] : [],
  ];
  return {
    filter: maybe(2, () => filterOf(roll, set)),
    bbox: maybe(3, () => boxOf(roll, set.crs)),
    sortBy: maybe(2, () => times(1 + below(2), key)),
    offset: maybe(4, () => below(4)),
    limit: maybe(4, () => below(15)),
    select: maybe(3, select),
    resolution: maybe(8, () => 2),
  };
}

/** A node has a way to `make` its set anew, and the `features` that it must have. */
async function treeOf(roll, leaf, depth) {
  if (depth === 0) {
    const { type, features } = tableOf(roll, `t${roll.below(3)}`);
    const set = await leaf(type, features);
    return nodeOf(() => remote(set), features);
  }
  const child = () => treeOf(roll, leaf, roll.below(depth));
  const node = await roll.pick([subsetNode, concatenationNode, joinNode])(roll, child);
  return node.features.length > MAX_FEATURES ? await child() : node;
}

async function nodeOf(make, features) {
  const { type, crs } = await make();
  return { make, features, type, crs, model: memorySet(type, features, { crs }) };
}

async function subsetNode(roll, child) {
  const source = await child();
  const request = requestOf(roll, source);
  const node = await nodeOf(
    async () => subset(await source.make(), request, call),
    await all(source.model, request),
  );
  assert.deepEqual(node.type, shapeOfQuery(source, request).type);
  return node;
}

async function concatenationNode(_roll, child) {
  const first = await child();
  const sharesK = ({ type }) => type.properties.some(({ name }) => name === "k");
  const others = [await child()].filter((other) =>
    isAlike(other.type, first.type) && sharesK(other)
  );
  const sources = sharesK(first) ? [first, first, ...others] : [first, first];
  const isCommon = ([name]) =>
    sources.every(({ type }) => type.properties.some((one) => one.name === name));
  const features = sources.flatMap(({ features }) => features).map((one) => ({
    ...one,
    properties: Object.fromEntries(Object.entries(one.properties).filter(isCommon)),
  }));
  const make = async () => concatenate(await Promise.all(sources.map(({ make }) => make())), call);
  return nodeOf(make, features);
}

/** The model does not widen ids or nested types. */
function isAlike(a, b) {
  return a.idType === b.idType && [a, b].every((type) => namesOf(type, ["feature"]).length === 0);
}

async function joinNode({ pick, below }, child) {
  const sides = [await child(), await child()];
  const hasText = sides.every(({ type }) => namesOf(type, ["string"]).length > 0);
  const kinds = hasText && below(3) === 0 ? ["string"] : NUMERIC;
  const [left, right] = sides.map(({ type }) => pick(namesOf(type, kinds)));
  const request = {
    on: { left, right, matchCase: below(2) === 0 },
    type: pick(["inner", "left", "right"]),
    aliases: ["a", "b"],
    identifier: sides.every(({ type }) => type.id) && below(2) ? { delimiter: "-" } : undefined,
  };
  const make = async () => join(await sides[0].make(), await sides[1].make(), request, call);
  return nodeOf(make, nestedLoops(sides, request));
}

function nestedLoops([left, right], { on, type, identifier }) {
  const keyOf = (name, side) => (feature) => {
    const key = readerOf(fieldNamed(name, side.type))(feature);
    return typeof key === "string" && !on.matchCase ? key.toLowerCase() : key;
  };
  const [leftKey, rightKey] = [keyOf(on.left, left), keyOf(on.right, right)];
  const isLeftOuter = left.features.length >= right.features.length;
  const [outer, inner] = isLeftOuter ? [left, right] : [right, left];
  const pairOf = (x, y) => isLeftOuter ? [x, y] : [y, x];
  const meets = ([a, b]) => leftKey(a) !== null && leftKey(a) === rightKey(b);
  const [keepsOuter, keepsInner] = pairOf(type === "left", type === "right");

  const pairs = outer.features.flatMap((x) => {
    const found = inner.features.map((y) => pairOf(x, y)).filter(meets);
    return found.length === 0 && keepsOuter ? [pairOf(x, null)] : found;
  });
  for (const y of keepsInner ? inner.features : []) {
    if (!outer.features.some((x) => meets(pairOf(x, y)))) pairs.push(pairOf(null, y));
  }
  return pairs.map(([a, b]) => ({
    type: "Feature",
    ...identifier && { id: `${a?.id ?? ""}-${b?.id ?? ""}` },
    geometry: (type === "right" ? b : a).geometry,
    properties: { a, b },
  }));
}

async function checkQueries(roll, node, queries) {
  const set = await node.make();
  assert.deepEqual(await all(set), node.features);
  assert.equal(await set.count?.(call) ?? node.features.length, node.features.length);
  const [box, tight] = [await set.envelope(call), envelopeOfAll(node.features)];
  if (tight) {
    assert.ok(box[0] <= tight[0] && box[1] <= tight[1] && box[2] >= tight[2] && box[3] >= tight[3]);
  }

  for (let turn = 0; turn < queries; turn++) {
    const request = requestOf(roll, node);
    const expected = await all(node.model, request);
    const pageSize = Math.max(1 + roll.below(4), Math.ceil(expected.length / 8));
    const said = JSON.stringify({ ...request, pageSize });
    assert.deepEqual(await all(set, { ...request, pageSize }), expected, said);
    assert.deepEqual(await all(node.make, { ...request, pageSize }), expected, `${said}, anew`);
    const counted = { ...request, count: true, pageSize: 1 };
    assert.equal(
      (await query(set, counted)).matched,
      (await query(node.model, counted)).matched,
      said,
    );
  }
}

const inMemory = (roll) => (type, features) =>
  memorySet(type, features, { pageLength: roll.pick([1, 3, Infinity]) });

const property = (body) => fc.asyncProperty(fc.noShrink(rolls), (numbers) => body(dice(numbers)));

test("a join equals nested loops", async () => {
  await check(
    property(async (roll) => {
      await checkQueries(roll, await joinNode(roll, () => treeOf(roll, inMemory(roll), 0)), 3);
    }),
    60,
  );
});

test("queries on a tree of derivations equal those on its features", async () => {
  await check(
    property(async (roll) => {
      await checkQueries(roll, await treeOf(roll, inMemory(roll), 3), 3);
    }),
    60,
  );
});

test("they do so over GeoPackages", async () => {
  await check(
    property(async (roll) => {
      await using files = geoPackages();
      await checkQueries(roll, await treeOf(roll, files.add, 2), 6);
    }),
    10,
  );
});

test("a query on a reprojected subset equals one on its features", async () => {
  await check(
    property(async (roll) => {
      const source = await treeOf(roll, inMemory(roll), 0);
      const request = { ...requestOf(roll, source), crs: "EPSG:3857" };
      const node = await nodeOf(
        async () => subset(await source.make(), request, call),
        await all(source.model, request),
      );
      assert.deepEqual(node.crs, parseCrs("EPSG:3857"));
      await checkQueries(roll, node, 3);
    }),
    40,
  );
});

test("a flattened feature has each value under the name that a filter knows it by", async () => {
  await check(
    property(async (roll) => {
      const node = await joinNode(roll, () => treeOf(roll, inMemory(roll), roll.below(2)));
      const { type, apply } = flatten(node.type);
      const names = namesOf(node.type).filter((name) =>
        fieldNamed(name, node.type).type !== "feature" &&
        ![node.type.id, node.type.geometry].includes(name)
      );
      assert.deepEqual(type.properties.map(({ name }) => name).sort(), names.sort());
      for (const feature of node.features.slice(0, 20)) {
        const values = names.map((name) => [name, readerOf(fieldNamed(name, node.type))(feature)]);
        assert.deepEqual(apply(feature), { ...feature, properties: Object.fromEntries(values) });
      }
    }),
    50,
  );
});
