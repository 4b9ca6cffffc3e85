/** Makes docs/images/explorer.png from the demo. Run it with `bun` or `deno run -A`. */
import { fileURLToPath } from "node:url";
import sharp from "sharp";
import { writeDemo } from "../cli/demo/mod.ts";
import { serve } from "../rpc/mod.ts";
import { launchChromium } from "../test/support/chromium.ts";
import { scratch } from "../test/support/scratch.ts";

const TARGET = fileURLToPath(new URL("../docs/images/explorer.png", import.meta.url));

using folder = scratch();
await writeDemo(folder.path("demo"));
const places = { root: folder.path("demo"), state: folder.path("state") };
await using server = await serve({ ...places, port: 0, logLevel: "warn" });
await using browser = await launchChromium();
const page = await browser.newPage({ viewport: { width: 1400, height: 860 } });

await page.goto(`${server.url}/#/relief.tif`);
await page.getByRole("button", { name: "Keep beneath" }).click();
await page.goto(`${server.url}/#/mountain.gpkg/trails?filter=climb > 100`);
await page.getByRole("row").nth(2).click();
await page.locator(".editor").waitFor();
await page.getByRole("tab", { name: "Code" }).click();
await page.waitForTimeout(1000);
await page.getByRole("progressbar").waitFor({ state: "detached" });

// A palette keeps the file small.
await sharp(await page.screenshot()).png({ palette: true, effort: 10 }).toFile(TARGET);
