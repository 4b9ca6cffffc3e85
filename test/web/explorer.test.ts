/** One visit in Chromium. Each test goes on from where the one before has left the page. */
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import process from "node:process";
import { after, before } from "node:test";
import { pathToFileURL } from "node:url";
import { chromiumTest, runsChromium } from "../support/chromium.ts";
import { startVisit, untilEqual } from "./visit.ts";

const SHAPE = [0x27, 0x59, 0xc9];
const LAND = [0xf3, 0xf3, 0xee];
const HTML = `<img src=x onerror="alert('\${1}')">`;

function points(...all) {
  const features = all.map((properties, at) => {
    const geometry = { type: "Point", coordinates: [7.0007 + at / 100, 46.0007 + at / 100] };
    return { type: "Feature", id: at + 1, geometry, properties };
  });
  return JSON.stringify({ type: "FeatureCollection", features });
}

const FILES = {
  "alps/dem.asc": "ncols 3\nnrows 3\nxllcorner 7\nyllcorner 46\ncellsize 0.01\n" +
    "100 100 100\n100 900 900\n900 900 100\n",
  "alps/dem.prj": 'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],' +
    'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]',
  "huts.geojson": points({ name: "Larch", beds: 48 }, { name: "Crag", beds: 6 }, {
    name: "Lake",
    beds: 64,
  }),
  [`${HTML}.geojson`]: points({ [HTML]: HTML }),
  ...Object.fromEntries(
    Array.from({ length: 101 }, (_, at) => [`many/${100 + at}.csv`, "a,b\n1,2\n"]),
  ),
};

let visit;
let page;

before(async () => {
  if (runsChromium) ({ page } = visit = await startVisit(FILES));
});
after(() => visit?.end());

const textOf = (name) => readFileSync(visit.running.folder.path(name), "utf8");
const huts = () => JSON.parse(textOf("huts.geojson")).features.map(({ properties }) => properties);
const untilNames = (...names) => untilEqual(() => visit.column(2), names);
const untilText = (text) => page.getByText(text).first().waitFor();

async function filter(text) {
  await page.getByLabel("CQL2 filter").fill(text);
  await page.keyboard.press("Enter");
}

async function keys(...names) {
  for (const name of names) await page.keyboard.press(name);
}

/** Runs what the Copy button gives, and gives what that logs. */
async function runCopied(name) {
  await visit.role("tab", "Code").click();
  await visit.press("Copy");
  const code = await page.evaluate(() => navigator.clipboard.readText());
  assert.ok(!code.includes("a-write"));
  const client = new URL("../../rpc/client/mod.ts", import.meta.url).href;
  const module = code.replace("geosilo/client", client).replace("console.log", "export default ");
  process.env.GEOSILO_KEY = "a-read";
  try {
    return (await import(pathToFileURL(visit.running.state.write(name, module)).href)).default;
  } finally {
    delete process.env.GEOSILO_KEY;
  }
}

chromiumTest("a key is asked for, refused if wrong, and kept out of the URL", async () => {
  await visit.signIn("guess");
  await untilText("The key is not known here.");
  visit.assertCalm(401);
  await visit.signIn("a-write");
  await visit.role("treeitem", "huts.geojson").waitFor();
  assert.equal(page.url(), visit.url);
  assert.deepEqual(await page.evaluate(() => Object.values(sessionStorage)), ["a-write"]);
  visit.assertCalm();
});

chromiumTest(
  "a grid is opened by keyboard, drawn, and gives the value under the pointer",
  async () => {
    await page.getByRole("tree").focus();
    await keys("a", "ArrowRight");
    await visit.role("treeitem", "dem.asc").waitFor();
    await keys("ArrowDown", "Enter");
    await visit.untilMiddleIs([0xfd, 0xe7, 0x25]);
    assert.ok(page.url().endsWith("#/alps/dem.asc"));
    assert.equal(await page.getByLabel("Greatest value").inputValue(), "900");

    await page.getByLabel("Colours").selectOption("gray");
    await page.getByLabel("Greatest value").fill("1700");
    await keys("Enter");
    await visit.untilMiddleIs([128, 128, 128]);
    await page.locator("canvas").hover();
    await page.getByLabel("Under the pointer").getByText("900").waitFor();

    const [{ data }] = await runCopied("grid.ts");
    assert.ok(data.includes(100) && data.includes(900));
    visit.assertCalm();
  },
);

chromiumTest(
  "a filter narrows the table and the map, and a fault is shown in its place",
  async () => {
    await visit.show("/huts.geojson");
    await untilNames("Larch", "Crag", "Lake");
    await visit.untilMiddleIs(SHAPE);
    await page.locator("canvas").click();
    await page.getByRole("row", { name: "Crag", selected: true }).waitFor();

    await filter("beds > 40");
    await untilNames("Larch", "Lake");
    await visit.untilMiddleIs(LAND);
    await visit.press("name");
    await untilNames("Lake", "Larch");
    visit.assertCalm();

    await filter("beds > > 4");
    await untilText("at position 8");
    assert.equal(await page.locator("mark").textContent(), ">");
    assert.deepEqual(await visit.column(2), ["Lake", "Larch"]);
    visit.assertCalm(400);
  },
);

chromiumTest(
  "a filter is kept as a subset, which the graph, the actors and the code show",
  async () => {
    await visit.press("Keep as subset");
    await visit.role("tab", "Origin").click();
    await page.locator(".graph [aria-current=true]").getByText("beds > 40").waitFor();
    assert.deepEqual(await page.locator(".graph .tag").allTextContents(), ["component", "subset"]);
    await visit.role("tab", "Actors").click();
    await page.locator(".actors").getByText("derived").waitFor();
    assert.deepEqual((await runCopied("subset.ts")).map(({ id }) => id), [1, 3]);
    visit.assertCalm();
  },
);

chromiumTest("a feature is edited, added and deleted in the file", async () => {
  await visit.show("/huts.geojson");
  await page.getByRole("row", { name: "Crag" }).click();
  await visit.role("textbox", "beds").fill("six");
  await keys("Enter");
  await untilText("beds takes a whole number.");
  page.once("dialog", (dialog) => dialog.dismiss());
  await Promise.all([page.waitForEvent("dialog"), page.getByRole("row", { name: "Lake" }).click()]);
  await untilEqual(() => page.evaluate(() => location.hash), "#/huts.geojson?feature=2");
  assert.equal(await visit.role("textbox", "beds").inputValue(), "six");
  assert.equal(await page.locator(":focus").getAttribute("role"), "tabpanel");
  await visit.role("textbox", "beds").fill("7");
  await keys("Enter");
  await visit.role("row", "2 Crag 7").waitFor();
  assert.deepEqual(huts()[1], { name: "Crag", beds: 7 });

  await visit.press("Add");
  await untilText("New feature");
  await visit.role("textbox", "name").fill("Marmot");
  await keys("Enter");
  await page.getByRole("row", { name: "Marmot", selected: true }).waitFor();
  assert.equal(huts()[3].name, "Marmot");
  page.once("dialog", (dialog) => dialog.accept());
  await visit.press("Delete");
  await untilNames("Larch", "Crag", "Lake");
  assert.equal(huts().length, 3);
  assert.equal(await page.locator("tr:focus").count(), 1);
  visit.assertCalm();
});

chromiumTest("another's write is followed, and is not overwritten by an older edit", async () => {
  await page.getByRole("row", { name: "Crag" }).click();
  await visit.role("textbox", "beds").fill("8");
  await using other = await visit.running.as("a-write").open("huts.geojson", { mode: "write" });
  await other.replaceIf("id = 2", { set: { name: "Cliff" } });
  await untilNames("Larch", "Cliff", "Lake");
  await visit.press("Save");
  await visit.press("Load the latest");
  assert.deepEqual(huts()[1], { name: "Cliff", beds: 7 });
  await untilEqual(() => visit.role("textbox", "name").inputValue(), "Cliff");
  await visit.press("Save");
  await untilText("Saved");
  assert.deepEqual(huts()[1], { name: "Cliff", beds: 8 });
  await other.removeIf("id = 2");
  await untilText("There is no feature 2");
  await visit.untilMiddleIs(LAND);
  visit.assertCalm(409);
});

chromiumTest("names and values that hold HTML are text, in the page and in its code", async () => {
  await visit.show(`/${encodeURIComponent(HTML)}.geojson`);
  await untilNames(HTML);
  await filter(`"${HTML.replaceAll('"', '""')}" IS NOT NULL`);
  await page.locator(".legend").getByText("IS NOT NULL").waitFor();
  await visit.untilMiddleIs(SHAPE);
  await page.locator("canvas").click();
  assert.equal(await visit.role("textbox", HTML).inputValue(), HTML);
  assert.equal(await page.locator(".readout dd").textContent(), HTML);
  for (const tab of ["Details", "Origin", "Actors"]) {
    await visit.role("tab", tab).click();
    await page.locator(".panel:visible").getByText(HTML).first().waitFor();
  }
  assert.deepEqual((await runCopied("html.ts"))[0].properties, { [HTML]: HTML });
  assert.equal(await page.locator("img").count(), 1);
  visit.assertCalm();
});

chromiumTest("a file is uploaded by a drop, and replaced only when the user says so", async () => {
  await visit.show("/alps");
  await page.getByTitle("Upload to alps").waitFor();
  const dataTransfer = await page.evaluateHandle(() => {
    const dragged = new DataTransfer();
    dragged.items.add(new File(["n,name\n1,old\n"], "list.csv"));
    return dragged;
  });
  await page.dispatchEvent("body", "drop", { dataTransfer });
  await visit.role("treeitem", "list.csv").click();
  await untilText("No geometry");

  const file = { name: "list.csv", mimeType: "text/csv", buffer: Buffer.from("n,name\n1,new\n") };
  await page.locator("input[type=file]").setInputFiles(file);
  await untilText("Replace it?");
  assert.match(textOf("alps/list.csv"), /old/);
  await visit.press("Replace");
  await visit.role("gridcell", "new").waitFor();
  visit.assertCalm();
});

chromiumTest(
  "signing out closes every handle, and a key that reads is offered no edit",
  async () => {
    await visit.show("/huts.geojson?feature=1");
    await visit.press("Sign out");
    await untilEqual(async () => {
      const headers = { authorization: "Bearer a-read" };
      const metrics = await (await fetch(`${visit.url}metrics`, { headers })).text();
      return /^geosilo_handles\{.*\} (\d+)$/m.exec(metrics)[1];
    }, "0");
    assert.equal(await page.evaluate(() => sessionStorage.length), 0);

    await page.setViewportSize({ width: 380, height: 640 });
    await visit.signIn("a-read");
    await page.locator("output").getByText("Larch").waitFor();
    assert.equal(await page.getByRole("button", { name: /^(Upload|Add|Save|Delete)$/ }).count(), 0);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 380);
    visit.assertCalm();
  },
);

chromiumTest("a file with one layer opens on that layer", async () => {
  const type = { properties: [{ name: "n", type: "integer" }] };
  await using root = await visit.running.as("a-write").open(".", { mode: "write" });
  await root.addResource({ name: "one.gpkg", type: { ...type, name: "only" } });
  await visit.show("/");
  await visit.role("treeitem", "one.gpkg").click();
  await untilEqual(() => page.evaluate(() => location.hash), "#/one.gpkg/only");
  visit.assertCalm();
});

chromiumTest("a long folder is listed a page at a time", async () => {
  await visit.show("/many");
  await visit.role("treeitem", "Show more").waitFor();
  assert.equal(await visit.role("treeitem", "200.csv").count(), 0);
  await visit.role("treeitem", "Show more").click();
  await visit.role("treeitem", "200.csv").waitFor();
  visit.assertCalm();
});
