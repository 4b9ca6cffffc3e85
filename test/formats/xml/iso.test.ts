import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import fc from "fast-check";
import { open, probe } from "../../../mod.ts";
import { refuses } from "../../support/errors.ts";
import { about, box, code, firstBox, nest, record, text, title } from "../../support/iso-xml.ts";
import { check } from "../../support/property.ts";

const CONTACT = nest(
  'contact > CI_ResponsibleParty id="club"',
  text("individualName", "The warden"),
  text("organisationName", "The club"),
  nest(
    "contactInfo > CI_Contact > phone > CI_Telephone",
    text("voice", "1"),
    text("facsimile", "2"),
  ),
  code("role", "custodian"),
);
const FULL = record(
  text("fileIdentifier", "huts"),
  code("language", "ger"),
  CONTACT,
  nest("dateStamp > gco:Date", "20240501"),
  about(
    title("Hütten"),
    nest('abstract gco:nilReason="missing"'),
    nest('pointOfContact xlink:href="#club"'),
    nest('descriptiveKeywords > MD_Keywords > keyword > gmx:Anchor xlink:href="urn:alps"', "Alps"),
    nest("extent > EX_Extent", text("description", "Summer")),
    nest("extent > EX_Extent", box("5,5", 43, 16, 48)),
  ),
  nest("dataQualityInfo > DQ_DataQuality > lineage > LI_Lineage", text("statement", "Walked")),
);

async function read(content, options = {}) {
  await using document = await open(Buffer.from(content), {
    name: "a.xml",
    format: "xml",
    options,
  });
  const metadata = await document.metadata();
  const { kind, warnings = [] } = document;
  return { ...metadata, about: metadata.iso.identificationInfo[0], kind, warnings };
}

test("ISO 19139 takes the shape of ISO 19115-1", async () => {
  const { iso, about, native, kind, warnings } = await read(FULL);
  assert.deepEqual([kind, warnings], ["document", []]);
  assert.deepEqual([iso.metadataIdentifier, iso.defaultLocale], [{ code: "huts" }, {
    language: "ger",
  }]);
  assert.deepEqual(iso.dateInfo, [{ date: "2024-05-01", dateType: "creation" }]);
  const phone = [{ number: "1", numberType: "voice" }, { number: "2", numberType: "facsimile" }];
  const club = { type: "CI_Organisation", name: "The club", contactInfo: [{ phone }] };
  const party = [{ ...club, individual: [{ name: "The warden" }] }];
  assert.deepEqual(iso.contact, [{ role: "custodian", party }]);
  assert.deepEqual(about.pointOfContact, iso.contact);
  assert.equal("abstract" in about, false);
  assert.deepEqual([about.descriptiveKeywords, native.anchors], [[{ keyword: ["Alps"] }], {
    Alps: "urn:alps",
  }]);
  assert.deepEqual([firstBox({ iso }), about.extent[1]], [[5.5, 43, 16, 48], {
    description: "Summer",
  }]);
  assert.deepEqual(iso.resourceLineage, [{ statement: "Walked" }]);
});

test("the root's namespace gives the MIME type, and other XML is not claimed", async () => {
  const typeOf = async (content) => {
    const { format, mimeType } = await probe(Buffer.from(content), { name: "a.xml" });
    return format === "xml" ? mimeType : undefined;
  };
  assert.equal(await typeOf(`<!--${"x".repeat(5000)}-->${FULL}`), "application/vnd.iso.19139+xml");
  const newer = '<m:MD_Metadata xmlns:m="http://standards.iso.org/iso/19115/-3/mdb/2.0"/>';
  assert.equal(await typeOf(newer), "application/vnd.iso.19115-3+xml");
  assert.equal(
    await typeOf('<GeodeticCRS xmlns="http://www.opengis.net/gml/3.2"/>'),
    "application/gml+xml",
  );
  const others = [
    "<MD_Metadata/>",
    '<FeatureCollection xmlns="http://www.opengis.net/gml/3.2"/>',
    '<html xmlns:gmd="http://www.isotc211.org/2005/gmd"/>',
  ];
  for (const other of others) assert.equal(await typeOf(other), undefined);
});

test("a part of a record opens in its place, and another root is refused by name", async () => {
  const rooted = (name, content) => record(content).replaceAll("MD_Metadata", name);
  assert.deepEqual(firstBox(await read(rooted("EX_Extent", box(1, 2, 3, 4)))), [1, 2, 3, 4]);
  await refuses(read(rooted("Multiplicity", "")), "UNSUPPORTED_STORAGE", /root, Multiplicity,/);
});

test("declared, marked and undeclared encodings give the same text", async () => {
  const declared = `<?xml version="1.0" encoding="ISO-8859-1"?>${FULL}`;
  const utf16 = Buffer.from(`\ufeff${FULL}`, "utf16le");
  for (const bytes of [Buffer.from(declared, "latin1"), utf16, `\ufeff\n${FULL}`]) {
    const { about, warnings } = await read(bytes);
    assert.deepEqual([about.citation.title, warnings], ["Hütten", []]);
  }
  const { about, warnings } = await read(Buffer.from(FULL, "latin1"));
  assert.equal(about.citation.title, "Hütten");
  assert.match(warnings[0], /guessed/);
});

test("the option language chooses a translation", async () => {
  const french = nest('PT_FreeText > textGroup > LocalisedCharacterString locale="#F"', "Cabanes");
  const content = record(
    nest('locale > PT_Locale id="F"', code("languageCode", "fre")),
    about(nest("abstract", nest("gco:CharacterString", "Huts"), french), nest("purpose", french)),
  );
  const own = (await read(content)).about;
  assert.deepEqual([own.abstract, own.purpose], ["Huts", "Cabanes"]);
  assert.equal((await read(content, { language: "fre" })).about.abstract, "Cabanes");
  assert.match((await read(content, { language: "ita" })).warnings[0], /no translation into "ita"/);
});

test("what is left out is named", async () => {
  const { warnings } = await read(record(
    nest('metadataMaintenance xlink:href="other.xml#a"'),
    about(nest("extent > EX_Extent", box("west", 2, 3, 4)), text("colour", "red")),
  ));
  assert.match(
    warnings.join("\n"),
    /"other\.xml#a".*"west" as its westBound.*Identification\.colour/s,
  );
});

test("entities stay as they are written", async () => {
  const doctype = '<!DOCTYPE a [<!ENTITY b "expanded"><!ENTITY c SYSTEM "other.txt">]>';
  const found = await read(doctype + record(about(title("&b; &c; &amp; &#233; &toString;"))));
  assert.equal(found.about.citation.title, "&b; &c; & é &toString;");
  assert.match(found.warnings[0], /entities such as &b;/);
});

test("depth, size and references are bounded", async () => {
  await refuses(read(record("<a>".repeat(300), "</a>".repeat(300))), "LIMIT_EXCEEDED", /200 deep/);
  await refuses(read(record(" ".repeat(2 ** 24))), "LIMIT_EXCEEDED", /may have 16777216/);
  const cites = (id, target) =>
    nest(
      `CI_Citation id="${id}"`,
      text("title", "x".repeat(9000)),
      nest(`identifier > MD_Identifier > authority xlink:href="#${target}"`).repeat(9),
    );
  const circle = await read(record(nest("metadataStandard", cites("a", "a"))));
  assert.match(circle.warnings[0], /references do not end/);
  const chain = Array.from({ length: 12 }, (_, at) => nest("metadataStandard", cites(at, at + 1)));
  await refuses(read(record(...chain)), "LIMIT_EXCEEDED", /references in a\.xml/);
});

test("a mutated record ends in a result or a true refusal", () => {
  const pieces = FULL.split(/(?=<)/);
  const place = fc.nat(pieces.length - 1);
  const renaming = fc.tuple(
    place,
    fc.constantFrom("constructor", "__proto__", "extent", "date", "type"),
  );
  return check(
    fc.asyncProperty(
      place,
      fc.nat(3),
      fc.string(),
      renaming,
      async (at, cut, put, [from, name]) => {
        const old = /[\w:]+/.exec(pieces[from])[0];
        const content = pieces.toSpliced(at, cut, put).join("").replaceAll(old, name);
        await read(content).catch((error) => {
          assert.match(String(error.reason), /^(CORRUPT_DATA|UNSUPPORTED_STORAGE)$/, error.stack);
        });
      },
    ),
    200,
  );
});
