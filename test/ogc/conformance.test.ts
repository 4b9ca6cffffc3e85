/** Each test is filed under the classes that it tests, and /conformance must claim just those. */
import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { Validator } from "@seriousme/openapi-schema-validator";
import { parse } from "../../src/cql2/bind.ts";
import { toJson } from "../../src/cql2/write.ts";
import { point } from "../support/geopackage.ts";
import {
  assertNear,
  CRS84,
  EPSG,
  feature,
  linkOf,
  makeHuts,
  makePoland,
  ONE_WORKER,
  startOgc,
} from "./support.ts";

const HUTS = "/collections/huts.gpkg:huts";
const ITEMS = `${HUTS}/items`;
const MARKS = "/collections/poland.gpkg:marks";
const EDITS = "/collections/edits.gpkg:huts/items";
const ODD_ID = "a/b ?%'é";

const tested = new Set<string>();
let ogc;

before(async () => {
  const named = [ODD_ID, "7"].map((id) => ({ ...feature(point(1, 2), { n: 1 }), id }));
  ogc = await startOgc({
    "named.geojson": JSON.stringify({ type: "FeatureCollection", features: named }),
    "many.csv": `n\n${"1\n".repeat(10_001)}`,
    "plan.csv": 'WKT,n\n"POINT (5000 7000)",1\n',
  }, ONE_WORKER);
  await makeHuts(ogc.folder.path("huts.gpkg"));
  await makeHuts(ogc.folder.path("edits.gpkg"));
  await makePoland(ogc.folder.path("poland.gpkg"));
});
after(() => ogc[Symbol.asyncDispose]());

/** `part` is a part of OGC API - Features, or "cql2". */
function conforms(part, classes: string, name: string, body) {
  const standard = part === "cql2" ? part : `ogcapi-features-${part}`;
  for (const each of classes.split(" ")) {
    tested.add(`http://www.opengis.net/spec/${standard}/1.0/conf/${each}`);
  }
  test(`${classes}: ${name}`, body);
}

async function assertFinds(cases: [object, unknown[]][], path = ITEMS) {
  for (const [parameters, ids] of cases) {
    assert.deepEqual(await ogc.ids(path, parameters), ids, JSON.stringify(parameters));
  }
}

async function assertRefused(path: string, searches: string[]) {
  for (const search of searches) {
    assert.match(await ogc.outcome("GET", `${path}?${search}`), /^400 /, search);
  }
}

conforms(1, "core", "links lead from the landing page to a feature", async () => {
  const landing = await ogc.get("", { f: "json" });
  assert.equal(linkOf(landing, "conformance"), `${ogc.base}/conformance`);
  const { collections } = await ogc.get(linkOf(landing, "data"));
  const listed = collections.find(({ id }) => id === "huts.gpkg:huts");
  assert.deepEqual(await ogc.get(linkOf(listed, "self")), listed);
  assertNear(listed.extent.spatial.bbox[0], [-179.5, -17, 179.5, 46], 1e-4);
  assert.equal(linkOf(listed, "items"), ogc.base + ITEMS);
  const one = await ogc.get(`${ITEMS}/2`);
  assert.deepEqual(one.links.map(({ href }) => href), [`${ogc.base}${ITEMS}/2`, ogc.base + HUTS]);
});

conforms(1, "geojson", "features are GeoJSON, also for HEAD", async () => {
  const { type, features } = await ogc.get(ITEMS, { properties: "name", limit: 1 });
  assert.equal(type, "FeatureCollection");
  assert.deepEqual(features, [{ ...feature(point(7.5, 46), { name: "Hörnli" }), id: 1 }]);
  for (const path of [ITEMS, `${ITEMS}/1`]) {
    const response = await ogc.send("HEAD", path);
    assert.equal(response.headers.get("content-type"), "application/geo+json");
    assert.equal(await response.text(), "");
  }
});

conforms(1, "core", "pages hold each match once, and a large limit is clamped", async () => {
  const pages = await ogc.pages(`${ITEMS}?limit=2&offset=1&sortby=-name`);
  assert.deepEqual(pages.map(({ features }) => features.map(({ id }) => id)), [[3, 2], [1]]);
  assert.deepEqual(pages.map((page) => [page.numberReturned, page.numberMatched]), [[2, 4], [
    1,
    4,
  ]]);
  assert.equal((await ogc.get(ITEMS, { limit: 1, open: true })).numberMatched, 2);
  const many = "/collections/many.csv/items";
  assert.equal((await ogc.get(many)).numberReturned, 10);
  assert.equal((await ogc.get(many, { limit: "9".repeat(30) })).numberReturned, 10_000);
});

conforms(1, "core", "bbox and datetime select", async () => {
  await assertFinds([
    [{ bbox: "7,45.95,8,47" }, [1]],
    [{ bbox: "7,45,-10,8,47,10" }, [1, 2]],
    [{ bbox: "179,-20,-179,0" }, [3, 4]],
    [{ datetime: "2009-09-25T12:00:00Z" }, [2, 3]],
    [{ datetime: "2009-09-26T01:00:00 02:00" }, [2, 3]],
    [{ datetime: "../2000-01-01T00:00:00Z" }, [1, 3]],
    [{ datetime: "2010-01-01/" }, [3, 4]],
    [{ datetime: "1900-01-01/2010-01-01", bbox: "0,0,10,50" }, [2]],
  ]);
  const neither = { bbox: "0,0,1,1", datetime: "2020-01-01", limit: 1 };
  await assertFinds([[neither, [1]]], "/collections/many.csv/items");
});

conforms(1, "core", "what is unknown or invalid is refused", async () => {
  await assertRefused(ITEMS, [
    ...["nope=1", "limit=0", "limit=x", "limit=1&limit=2", "offset=-1", "f=xml", "cursor=x"],
    ...["bbox=1,2,3", "bbox=1,,3,4", "bbox=0,5,1,4", "datetime=today", "datetime=../.."],
    ...["datetime=2020-01-02/2020-01-01", "sortby=nope", "properties=nope", "beds=x", "open=1"],
  ]);
  for (const path of ["", "/collections", HUTS, `${ITEMS}/1`]) {
    await assertRefused(path, ["nope=1"]);
  }
  await assertRefused("/collections", ["cursor=!"]);
  const ids = ["9", "01", "1.0", "x", "9".repeat(19)].map((id) => `${ITEMS}/${id}`);
  const others = [
    "/nope",
    "/collections/nope",
    "/collections/huts.gpkg",
    "/collections/huts.gpkg/items",
  ];
  for (const path of [...ids, ...others]) {
    assert.equal(await ogc.outcome("GET", path), "404 NOT_FOUND", path);
  }
  assert.match(await (await ogc.send("GET", "/collections/huts.gpkg")).text(), /If it has layers/);
  assert.equal(await ogc.outcome("POST", HUTS), "405 ILLEGAL_ARGUMENT");
  assert.match((await (await ogc.send("GET", `${ITEMS}?bads=1`)).json()).description, /"beds"/);
});

conforms(1, "core", "a text id stays text", async () => {
  const path = `/collections/named.geojson/items/${encodeURIComponent(ODD_ID)}`;
  const found = await ogc.get(path);
  assert.deepEqual([found.id, linkOf(found, "self")], [ODD_ID, ogc.base + path]);
  assert.equal((await ogc.get("/collections/named.geojson/items/7")).id, "7");
});

conforms(1, "oas30", "the definition is valid, and each of its operations answers", async () => {
  const landing = await ogc.get("/");
  const api = await ogc.get(linkOf(landing, "service-desc"));
  const validator = new Validator();
  assert.deepEqual(await validator.validate(structuredClone(api)), { valid: true });
  assert.equal(validator.version, "3.0");
  const html = await (await fetch(linkOf(landing, "service-doc"))).text();
  for (const [template, methods] of Object.entries(api.paths)) {
    const url = api.servers[0].url +
      template.replace("{collectionId}", "edits.gpkg:huts").replace("{featureId}", "4");
    const names = Object.keys(methods).map((method) => method.toUpperCase());
    const { headers } = await ogc.send("OPTIONS", url);
    assert.deepEqual(headers.get("allow").split(", ").sort(), [...names, "HEAD", "OPTIONS"].sort());
    for (const method of names) {
      const { requestBody, responses } = methods[method.toLowerCase()];
      const [type = ""] = Object.keys(requestBody?.content ?? {});
      const response = await ogc.send(method, url, requestBody && feature(null, {}), {
        "content-type": type,
      });
      await response.arrayBuffer();
      const { content } = responses[response.status] ?? assert.fail(`${method} ${url}`);
      if (content) assert.ok(content[response.headers.get("content-type")], url);
      assert.ok(html.includes(`${method} ${template}<`));
    }
  }
});

conforms(2, "crs", "each CRS has its own axis order, in and out", async () => {
  const { crs, storageCrs, extent } = await ogc.get(MARKS);
  assert.deepEqual(crs, [CRS84, `${EPSG}4326`, `${EPSG}3857`, `${EPSG}2180`]);
  assert.equal(storageCrs, `${EPSG}2180`);
  assertNear(extent.spatial.bbox[0], [19, 52, 19, 52], 1e-4);
  const places = [[19, 52], [52, 19], [2115070.325, 6800125.454], [459309.209, 500000]];
  for (const [at, [a, b]] of places.entries()) {
    for (const path of ["items", "items/1"]) {
      const response = await ogc.send("GET", `${MARKS}/${path}${at ? `?crs=${crs[at]}` : ""}`);
      assert.equal(response.headers.get("content-crs"), `<${crs[at]}>`);
      const body = await response.json();
      assertNear((body.features?.[0] ?? body).geometry.coordinates, [a, b], 0.01);
    }
    await assertFinds([
      [{ "bbox-crs": crs[at], bbox: [a - 1, b - 1, a + 1, b + 1] }, [1]],
      [{ "bbox-crs": crs[at], bbox: [b - 1, a - 1, b + 1, a + 1] }, []],
    ], `${MARKS}/items`);
  }
  await assertRefused(ITEMS, [`crs=${EPSG}2180`, "crs=x", `bbox=0,0,1,1&bbox-crs=${EPSG}0`]);
});

conforms(2, "crs", "a set with no CRS is given as it is stored", async () => {
  const { crs, storageCrs, extent, description } = await ogc.get("/collections/plan.csv");
  assert.deepEqual([crs, storageCrs, extent], [[CRS84], undefined, undefined]);
  assert.match(description, /no known CRS/);
  const { features } = await ogc.get("/collections/plan.csv/items", { bbox: "0,0,6000,8000" });
  assert.deepEqual(features[0].geometry, point(5000, 7000));
  await assertRefused("/collections/plan.csv/items", [`crs=${EPSG}3857`]);
});

conforms(3, "queryables", "they are a JSON Schema", async () => {
  const href = linkOf(await ogc.get(HUTS), "http://www.opengis.net/def/rel/ogc/1.0/queryables");
  assert.ok((await ogc.send("HEAD", ITEMS)).headers.get("link").startsWith(`<${href}>`));
  const { $id, type, properties, additionalProperties } = await ogc.get(`${href}?f=json`);
  assert.deepEqual([$id, type, additionalProperties], [href, "object", false]);
  assert.deepEqual([properties.geom.format, properties.geom.type], ["geometry-point", undefined]);
  assert.deepEqual([properties.fid.type, properties.seen.format], ["integer", "date-time"]);
  assert.equal(properties.built["x-ogc-role"], "primary-instant");
});

conforms(3, "queryables-query-parameters", "a property is a parameter", () =>
  assertFinds([
    [{ name: "O'Hara & co" }, [3]],
    [{ name: "' OR 1=1 --" }, []],
    [{ "bed count": 4 }, [4]],
    [{ open: true, beds: 130 }, [1]],
    [{ built: "2020-01-01" }, [4]],
    [{ fid: 2 }, [2]],
  ]));

conforms(
  3,
  "filter features-filter",
  "a filter mixes with the rest, in CRS84 by default",
  async () => {
    await assertFinds([[{ filter: "beds > 5", open: true, bbox: "0,0,10,50" }, [1]]]);
    const within = (shape: string) => `S_WITHIN(geom, ${shape})`;
    await assertFinds([
      [{ filter: within("BBOX(18, 51, 20, 53)") }, [1]],
      [{ filter: within("BBOX(18, 51, 20, 53)"), "filter-crs": `${EPSG}4326` }, []],
      [{ filter: within("BBOX(51, -18, 53, 20)"), "filter-crs": `${EPSG}4326` }, [1]],
      [{ filter: within("POINT(459309.2094 500000)"), "filter-crs": `${EPSG}2180` }, [1]],
    ], `${MARKS}/items`);
    await assertRefused(ITEMS, [
      ...["filter=beds >", "filter=nope=1", "filter=beds", "filter=true&filter-lang=sql"],
      ...["filter=beds=1&filter-lang=cql2-json", "filter=true&filter-crs=x"],
    ]);
  },
);

const FILTERS = {
  "basic-cql2": {
    "beds >= 120 AND NOT open = true": [2],
    "beds IS NULL OR built < DATE('1900-01-01')": [1, 4],
  },
  "advanced-comparison-operators": {
    "name LIKE 'M_nte%'": [2],
    "beds BETWEEN 5 AND 120": [2, 3],
    "beds IN (10, 130)": [1, 3],
  },
  "case-insensitive-comparison": { "CASEI(name) = CASEI('HÖRNLI')": [1] },
  "accent-insensitive-comparison": { "ACCENTI(name) = ACCENTI('Hornli')": [1] },
  "basic-spatial-functions": {
    "S_INTERSECTS(geom, BBOX(179, -20, -179, 0))": [3, 4],
    "S_INTERSECTS(geom, POINT(7.5 46))": [1],
  },
  "basic-spatial-functions-plus": { "S_INTERSECTS(geom, LINESTRING(7 46, 8 46))": [1] },
  "spatial-functions": {
    "S_DISJOINT(geom, BBOX(0, 0, 9, 50))": [3, 4],
    "S_TOUCHES(geom, BBOX(7, 45, 8, 46))": [1],
  },
  "temporal-functions": {
    "T_AFTER(seen, TIMESTAMP('2024-06-01T00:00:00Z'))": [2],
    "T_DURING(INTERVAL(built, seen), INTERVAL('2000-01-01', '..'))": [2],
  },
  "array-functions": {
    "A_CONTAINS(tags, ('a', 'b'))": [1],
    "A_OVERLAPS(tags, ('b', 'c'))": [1, 2],
  },
  "property-property": { 'beds = "bed count"': [1], "100 > beds": [3] },
  arithmetic: { "beds = 2 * 60 + 10": [1], "beds % 7 = 3": [3] },
};

for (const [name, cases] of Object.entries(FILTERS)) {
  conforms("cql2", `${name} cql2-text cql2-json`, "both encodings select the same", async () => {
    for (const [filter, ids] of Object.entries(cases)) {
      const json = JSON.stringify(toJson(parse(filter)));
      await assertFinds([[{ filter }, ids], [{ filter: json, "filter-lang": "cql2-json" }, ids]]);
    }
  });
}

async function create(path: string, body: object, headers?: object) {
  const response = await ogc.send("POST", path, body, headers);
  assert.equal(response.status, 201, await response.text());
  return response.headers.get("location");
}

conforms(4, "create-replace-delete", "a feature is made, replaced and removed", async () => {
  const url = await create(EDITS, feature(point(1, 2), { name: "new", beds: 3 }));
  const made = await ogc.get(url);
  assert.equal(
    await ogc.outcome("PUT", url, { ...made, id: 1, properties: { name: "newer" } }),
    "204",
  );
  const { properties, geometry } = await ogc.get(url);
  assert.deepEqual([properties.name, properties.beds, geometry], ["newer", null, point(1, 2)]);
  assert.equal((await ogc.get(`${EDITS}/1`)).properties.name, "Hörnli");
  assert.equal(await ogc.outcome("DELETE", url), "204");
  for (const target of [url, `${EDITS}/01`]) {
    assert.equal(await ogc.outcome("DELETE", target), "404 NOT_FOUND");
    assert.equal(await ogc.outcome("PUT", target, made), "404 NOT_FOUND");
  }
});

conforms(4, "create-replace-delete", "a bad body changes nothing", async () => {
  const before = await ogc.get(EDITS);
  const unfit = [
    feature(null, { beds: "x" }),
    feature(null, { nope: 1 }),
    feature({ type: "Point" }, {}),
  ];
  for (const body of ["{", "[]", {}, { type: "FeatureCollection", features: [] }, ...unfit]) {
    assert.match(await ogc.outcome("POST", EDITS, body), /^400 /);
    assert.match(await ogc.outcome("PUT", `${EDITS}/1`, body), /^400 /);
  }
  assert.equal(
    await ogc.outcome("POST", EDITS, { ...feature(null, {}), id: 1 }),
    "409 DUPLICATE_ID",
  );
  assert.match(await ogc.outcome("POST", EDITS, "{}", { "content-type": "text/xml" }), /^415 /);
  assert.deepEqual(await ogc.get(EDITS), before);
});

conforms(4, "update", "a patch changes only what it names", async () => {
  const url = await create(
    EDITS,
    feature(point(1, 2), { name: "a", beds: 3, tags: { x: 1, y: 2 } }),
  );
  const patch = { properties: { beds: null, tags: { x: null, z: 3 } } };
  assert.equal(
    await ogc.outcome("PATCH", url, patch, { "content-type": "application/merge-patch+json" }),
    "204",
  );
  const { properties: { name, beds, tags }, geometry } = await ogc.get(url);
  assert.deepEqual([name, beds, tags, geometry], ["a", null, { y: 2, z: 3 }, point(1, 2)]);
});

conforms(4, "optimistic-locking-etags", "a tag follows its own feature", async () => {
  const url = `${EDITS}/2`;
  const tag = (await ogc.send("HEAD", url)).headers.get("etag");
  assert.equal((await ogc.send("GET", url, undefined, { "if-none-match": tag })).status, 304);
  await create(EDITS, feature(null, {}));
  const guard = { "if-match": tag, "content-type": "application/json" };
  const rivals = await Promise.all(
    [1, 2].map((beds) => ogc.send("PUT", url, feature(null, { beds }), guard)),
  );
  assert.deepEqual(rivals.map(({ status }) => status).sort(), [204, 412]);
  await Promise.all(rivals.map((response) => response.text()));
  for (const [method, target] of [["PATCH", url], ["DELETE", url], ["PUT", `${EDITS}/99`]]) {
    assert.equal(
      await ogc.outcome(method, target, feature(null, {}), guard),
      "412 VERSION_CONFLICT",
    );
  }
  const fresh = rivals.find(({ ok }) => ok).headers.get("etag");
  assert.equal((await ogc.send("HEAD", url)).headers.get("etag"), fresh);
  assert.equal(await ogc.outcome("DELETE", url, undefined, { "if-match": fresh }), "204");
});

conforms(
  4,
  "features",
  "a body is in CRS84 or its Content-Crs, and no round trip moves it",
  async () => {
    const stored = async (url) => (await ogc.get(url, { crs: `${EPSG}2180` })).geometry.coordinates;
    const given = [[point(19, 52)], [point(52, 19), `<${EPSG}4326>`], [
      point(459309.21, 500000),
      `${EPSG}2180`,
    ]];
    for (const [geometry, crs] of given) {
      const url = await create(
        `${MARKS}/items`,
        feature(geometry, {}),
        crs && { "content-crs": crs },
      );
      const place = await stored(url);
      assertNear(place, [459309.21, 500000], 0.01);
      assert.equal(
        await ogc.outcome("PUT", url, { ...await ogc.get(url), properties: { name: "b" } }),
        "204",
      );
      assert.deepEqual(await stored(url), place);
    }
    const foreign = { "content-crs": `<${EPSG}2056>` };
    assert.equal(
      await ogc.outcome("POST", `${MARKS}/items`, feature(null, {}), foreign),
      "400 UNSUPPORTED_CRS",
    );
  },
);

test("/conformance claims the classes that are tested, and no others", async () => {
  assert.deepEqual((await ogc.get("/conformance")).conformsTo.sort(), [...tested].sort());
});
