import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { describe, test } from "node:test";
import fc from "fast-check";
import { literal } from "../../../src/cql2/tree.ts";
import { csvHeader, csvLine } from "../../../src/formats/csv/print.ts";
import { csv } from "../../../src/formats/csv/provider.ts";
import { LocalStorage } from "../../../src/storage/local-storage.ts";
import { refuses } from "../../support/errors.ts";
import { VALUES } from "../../support/features.ts";
import { check } from "../../support/property.ts";
import { scratch } from "../../support/scratch.ts";
import { CALL, describeWritableFormat, valuesOf } from "../../support/writable-format.ts";
import { editing, encoded, point, read, seen } from "./files.ts";

const ANY_TEXT = fc.oneof(
  VALUES.string,
  fc.constantFrom("Total", "# a", "NA", "POINT (1 2)", "1,234", "01/02/2024", "13/02/2024", "m"),
  fc.string({ unit: fc.constantFrom(..."'=-@\t\r\n \",;|#a1é") }),
);

describeWritableFormat({
  suffix: "csv",
  geometries: [["Point"], ["LineString", "MultiPolygon", "GeometryCollection"]],
  nullGeometry: true,
  heights: true,
  properties: {
    name: "string",
    count: "integer",
    height: "number",
    open: "boolean",
    built: "date",
    seen: "datetime",
    extra: "json",
    blob: "binary",
  },
  values: { string: ANY_TEXT },
  runs: 4,
});

describe("a write keeps the dialect", () => {
  test("of a spreadsheet's file, and leaves no sidecar", async () => {
    const top = "\ufeffHuts\r\n\r\nname;open;built;h;lon;lat\r\n";
    const [a, b] = ['"A";TRUE;31.07.1980;1.200,50;7,50;46', '"B";FALSE;01.09.2009;NA;8;47'];
    await using file = await editing(`${top}${a}\r\n${b}\r\nTotal;;;1.200,50;;\r\n`);
    const properties = { name: "C", open: true, built: "2024-02-03", h: -2.5 };
    await file.add([{ geometry: point(9.25, 45), properties }]);
    await file.update("name = 'A'", { open: false });
    const rows = [a.replace("TRUE", "FALSE"), b, '"C";TRUE;03.02.2024;-2,5;9,25;45'];
    assert.equal(file.text(), `${top}${rows.join("\r\n")}\r\nTotal;;;1.200,50;;\r\n`);
    assert.deepEqual(file.names(), ["a.csv"]);
  });

  test("of a blank as the separator, down to the last row", async () => {
    await using file = await editing("name lon lat\nA 7 46\n");
    await file.remove("name = 'A'");
    await file.add([{ geometry: point(8, 45), properties: { name: "B c" } }]);
    await file.add([{ geometry: point(9, 44), properties: { name: null } }]);
    assert.equal(file.text(), 'name lon lat\n"B c" 8 45\n 9 44\n');
  });

  test("of blanks, times and a missing last line end", async () => {
    await using file = await editing("n, at\n1, 1/31/2024 8:00 PM");
    await file.add([2, 3].map((n) => ({ properties: { n, at: "2024-03-04T13:05" } })));
    await file.remove("n = 1");
    assert.equal(file.text(), "n, at\n2, 3/4/2024 1:05 PM\n3, 3/4/2024 1:05 PM");
    await file.remove("n = 3");
    assert.equal(file.text(), "n, at\n2, 3/4/2024 1:05 PM");
    assert.deepEqual((await file.reopened()).rows, [[2, "2024-03-04T13:05"]]);
  });

  test("of its encoding, and refuses a character outside it", async () => {
    for (const [encoding, name] of [["1252", "Genève"], ["utf-16be", "山"], ["sjis", "東京"]]) {
      await using file = await editing(await encoded(`name|n\n${name}|1\n`, encoding));
      await file.add([{ properties: { name, n: 2 } }]);
      await file.update("n = 1", { n: 3 });
      const expected = Buffer.from(await encoded(`name|n\n${name}|3\n${name}|2\n`, encoding));
      assert.deepEqual(file.bytes(), expected);
      if (encoding === "utf-16be") continue;
      const added = file.add([{ properties: { name: "Łódź" } }]);
      await refuses(added, "ILLEGAL_FEATURE_TYPE", /features\[0\].*"name" has "Ł"/);
      assert.deepEqual(file.bytes(), expected);
    }
  });
});

describe("a write does not change how the file is read", () => {
  test("a text column with only digits left stays text", async () => {
    await using file = await editing("code,lon,lat\nx,1.5,2.5\n12,3.5,4.5\n");
    await file.remove("code = 'x'");
    assert.equal(file.text("csvt"), "String,Real,Real\n");
    assert.deepEqual((await file.reopened()).rows, [["12"]]);
  });

  test("the code page outlasts the last letter that showed it", async () => {
    await using file = await editing(await encoded("name,n\nМосква,1\nx,2\n", "1251"));
    await file.remove("n = 1");
    await file.add([{ properties: { name: "я", n: 3 } }]);
    assert.deepEqual(JSON.parse(file.text("csvd")), { version: 1, encoding: "windows-1251" });
    assert.deepEqual((await file.reopened()).rows, [["x", 2], ["я", 3]]);
  });

  test("a feature with no value at all is a feature", async () => {
    await using file = await editing("a,b\nx,y\n");
    await file.add([{ properties: {} }]);
    assert.deepEqual((await file.reopened()).rows, [["x", "y"], [null, null]]);
    await using padded = await editing("a,b\nx,y\n,\n");
    await refuses(padded.add([{ properties: {} }]), "ILLEGAL_FEATURE_TYPE", /"allRows"/);
  });

  test("whatever the file and the edits", async () => {
    const files = fc.constantFrom(
      "name;h;day;lon;lat\r\nA;1,5;31/01/2024;7,5;46\r\n12;2,250;01/02/2024;8,125;47",
      "Huts\n\nname,n\n# new\nx,1\ny,2\n,\n\nSource: a club\n",
      "x,1.5,2024-01-31\ny,2,2024-02-01\n",
      "name\th\n\tm\nx\t1.5\ny\t2.125\n",
      "note\nx\ny\n",
      "n,place,,\n1,POINT (1 2),,a\n2,,,\n",
      'geom|t\n"SRID=2056;POINT (2600000 1200000)"|a\n|b\n',
      "x,y,k\n500000,4000000,1\n1,2,2\n",
      "k,v\nTotal,1\nx,2\n",
    );
    const values = fc.record({ ...VALUES, string: ANY_TEXT });
    const place = fc.constantFrom(null, point(1.125, 2), point(500_000.5, 7));
    const edit = fc.record({
      kind: fc.constantFrom("add", "remove", "set"),
      row: fc.nat(),
      nulls: fc.nat(7),
      values,
      place,
    });
    const edits = fc.array(edit, { minLength: 2, maxLength: 6, size: "max" });
    await check(
      fc.asyncProperty(files, edits, async (text, edits) => {
        await using file = await editing(text);
        const { type, crs, features } = await file.reopened();
        const content = ({ geometry, properties }) => ({ geometry, properties });
        const model = features.map(content);
        for (const { kind, row, nulls, values, place } of edits) {
          const properties = Object.fromEntries(
            type.properties.map((
              { name, type },
              at,
            ) => [name, nulls >> at & 1 ? null : values[type]]),
          );
          const feature = { geometry: type.geometry ? place : null, properties };
          const change = valuesOf({ ...feature, geometry: type.geometry && place });
          const at = row % model.length;
          const outcome = kind === "set" ? change : "remove";
          const revise = ({ id }) => id === at + 1 ? outcome : "skip";
          try {
            await file.transact((transaction) =>
              kind === "add"
                ? transaction.add([change])
                : transaction.revise(literal("boolean", true), { revise })
            );
          } catch (error) {
            assert.match(error.message, /would be taken for an empty row/);
            continue;
          }
          if (kind === "add") model.push(feature);
          else if (model.length > 0) model.splice(at, 1, ...kind === "set" ? [feature] : []);
          const again = await file.reopened();
          assert.deepEqual([again.type, again.crs], [type, crs]);
          assert.deepEqual(again.features.map(content), model);
          assert.deepEqual(await file.all(), again.features);
        }
      }),
      25,
    );
  });
});

test("text that a spreadsheet would run stays text, and numbers stay numbers", async () => {
  await using file = await editing("t,n\nx,1.5\n");
  const texts = ["=1+1", "+a", "-5", "@a", "\ta", "'=a", "'a", ""];
  await file.add(texts.map((t) => ({ properties: { t, n: -5 } })));
  const cells = ["'=1+1", "'+a", "'-5", "'@a", `"'\ta"`, "''=a", "'a", '""'];
  assert.equal(file.text(), `t,n\nx,1.5\n${cells.map((cell) => `${cell},-5\n`).join("")}`);
  await file.retype([["=t", "string", "t"], ["n", "number", "n"]]);
  assert.match(file.text(), /^'=t,n\n/);
  const { features } = await file.reopened();
  assert.deepEqual(features.slice(1).map(({ properties }) => properties["=t"]), texts);

  const { type } = file.set;
  const printed = [csvHeader(type), ...features.map((feature) => csvLine(feature, type)), ""];
  assert.equal(printed.join("\n"), file.text());
});

test("what the columns cannot hold is refused", async () => {
  await using file = await editing("t,lon,lat\nx,1,2\n");
  await refuses(file.add([{ geometry: point(1, 2, 3) }]), "ILLEGAL_FEATURE_TYPE", /x and y only/);
  await refuses(file.add([{ properties: { t: "a\0b" } }]), "ILLEGAL_FEATURE_TYPE", /NUL/);
  await refuses(file.retype([["lon", "string", "t"]]), "ILLEGAL_FEATURE_TYPE", /geometry/);
  assert.equal(file.text(), "t,lon,lat\nx,1,2\n");
});

test("a write that would make the file look binary is refused", async () => {
  await using file = await editing("x,1\ny,2\n");
  await refuses(file.update("true", { field_1: "a\x01" }), "ILLEGAL_FEATURE_TYPE", /first line/);
});

test("coordinates that a .csvt marks are properties too, and stay in step", async () => {
  await using file = await editing("X,Y\n1,2\n", {}, { "a.csvt": "CoordX,CoordY" });
  await file.add([{ geometry: point(3, 4) }, { geometry: null, properties: { X: 5, Y: 6 } }]);
  await file.update("X = 1", { Y: 9 });
  assert.deepEqual((await file.reopened()).geometries, [point(1, 9), point(3, 4), point(5, 6)]);
  const added = file.add([{ geometry: point(3, 4), properties: { X: 5 } }]);
  await refuses(added, "ILLEGAL_FEATURE_TYPE", /"X" differs/);
});

describe("a retyping", () => {
  test("moves, drops and adds columns, and respells only what changes", async () => {
    await using file = await editing("a;lon;lat;b;c\n;deg;deg;m;\n-1,50;7,0;46;2,0;x\n# end\n");
    await file.retype(
      [["b", "integer", "b"], ["new", "date"], ["text", "string", "a"]],
      (value, name) => name === "text" ? String(value) : value,
    );
    assert.equal(file.text(), "b;lon;lat;new;text\nm;deg;deg;;\n2;7,0;46;;'-1.5\n# end\n");
    const { types, rows } = await file.reopened();
    assert.deepEqual(types, { b: "integer", new: "date", text: "string" });
    assert.deepEqual(rows, [[2, null, "-1.5"]]);
  });

  test("gives a header to a file that had none", async () => {
    await using file = await editing("1,2\n3,4\n");
    await file.retype([["x", "integer", "field_1"], ["y", "integer", "field_2"]]);
    assert.equal(file.text(), "x,y\n1,2\n3,4\n");
    assert.deepEqual((await file.reopened()).rows, [[1, 2], [3, 4]]);
  });
});

describe("a new file", () => {
  function write(path, type, features) {
    const supply = {
      type,
      count: features.length,
      async *batches() {
        yield features;
      },
    };
    return csv.writeFeatures(new LocalStorage({ path }), supply, CALL);
  }

  test("reads back the same, whatever its properties are called", async () => {
    const name = fc.constantFrom("lon", "lat", "WKT", "2024", "#a", "a;b", "=x", " y", "@columns");
    const names = fc.uniqueArray(name, { minLength: 1, maxLength: 4 });
    await check(
      fc.asyncProperty(names, fc.boolean(), fc.nat(2), async (names, hasGeometry, count) => {
        using folder = scratch();
        const properties = names.map((name) => ({ name, type: "integer", nullable: true }));
        const features = Array.from({ length: count }, (_, at) => ({
          type: "Feature",
          id: at + 1,
          geometry: hasGeometry ? point(1, 2) : null,
          properties: Object.fromEntries(names.map((name) => [name, at || null])),
        }));
        const type = { name: "a", geometry: hasGeometry ? "geom" : undefined, properties };
        await write(folder.path("a.csv"), type, features);
        const found = await seen(folder.path("a.csv"));
        assert.deepEqual([found.features, found.type.properties], [features, properties]);
        assert.equal(found.crs, undefined);
      }),
      20,
    );
  });

  test("keeps ids that are more than a count, and takes no stray sidecar", async () => {
    using folder = scratch({ "b.csvd": "{}" });
    const type = { name: "a", idType: "string", geometry: "geom", properties: [] };
    const features = [{ type: "Feature", id: "ch/7", geometry: null, properties: {} }];
    assert.match((await write(folder.path("a.csv"), type, features))[0], /column "id"/);
    assert.deepEqual((await seen(folder.path("a.csv"))).rows, [["ch/7"]]);
    await refuses(write(folder.path("b.csv"), type, features), "ILLEGAL_NAME", /b.csvd/);
  });
});

test("a .csvd that cannot be understood is refused by name", async () => {
  const beside = (text) => read("a,b\n", {}, { "a.csvd": text });
  await refuses(beside('{"version":1,"header":1}'), "CORRUPT_DATA", /a.csvd.*header/);
  await refuses(beside('{"version":2}'), "UNSUPPORTED_STORAGE", /a.csvd.*newer geosilo/);
});
