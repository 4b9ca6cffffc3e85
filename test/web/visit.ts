/** A browser's page on a server that has keys, and stands behind a proxy at a path. */
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import sharp from "sharp";
import { listen } from "../../src/runtime.ts";
import { launchChromium } from "../support/chromium.ts";
import { startServer, tenant } from "../support/server.ts";

const PATH = "/geo";
const PATIENCE_MS = 30_000;

/** Waits until `look` gives what is expected. A look into the browser is too slow to count tries. */
export async function untilEqual(look, expected) {
  const end = performance.now() + PATIENCE_MS;
  while (performance.now() < end) {
    if (isDeepStrictEqual(await look(), expected)) return;
    await sleep(30);
  }
  assert.deepEqual(await look(), expected);
}

function proxyTo(target) {
  return listen({ host: "127.0.0.1", port: 0 }, async (request) => {
    const { pathname, search } = new URL(request.url);
    if (!pathname.startsWith(`${PATH}/`)) return new Response(null, { status: 404 });
    const { method } = request;
    const headers = new Headers(request.headers);
    headers.set("accept-encoding", "identity");
    headers.delete("host");
    const body = method === "GET" ? undefined : await request.arrayBuffer();
    const url = target + pathname.slice(PATH.length) + search;
    return await fetch(url, { method, headers, body });
  });
}

export async function startVisit(files) {
  const [running, browser] = await Promise.all([
    startServer(files, (root) => ({ tenants: tenant("a", root) })),
    launchChromium(),
  ]);
  const proxy = proxyTo(running.server.url);
  const url = `http://127.0.0.1:${proxy.port}${PATH}/`;
  const context = await browser.newContext({
    viewport: { width: 1100, height: 640 },
    permissions: ["clipboard-read", "clipboard-write"],
  });
  const page = await context.newPage();
  const faults = [];
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("pageerror", (error) => faults.push(error.stack));
  context.on("request", (request) => {
    if (!request.url().replace("blob:", "").startsWith(new URL(url).origin)) {
      faults.push(request.url());
    }
  });
  await page.goto(url);

  const role = (role, name) => page.getByRole(role, { name, exact: true });
  return {
    running,
    page,
    url,
    role,
    press: (name) => role("button", name).click(),
    show: (hash) => page.evaluate((hash) => location.hash = hash, hash),
    column: (number) => page.locator(`tbody td:nth-child(${number})`).allTextContents(),
    async signIn(key) {
      await page.getByLabel("Key", { exact: true }).fill(key);
      await page.keyboard.press("Enter");
    },
    /** Waits until the middle of the map, as it is on screen, has this colour. */
    async untilMiddleIs(color) {
      await untilEqual(async () => {
        const { x, y, width, height } = await page.locator("canvas").boundingBox();
        const clip = { x: x + width / 2, y: y + height / 2, width: 1, height: 1 };
        const pixel = await sharp(await page.screenshot({ clip })).raw().toBuffer();
        return color.map((part, at) => Math.abs(part - pixel[at]) < 6 ? part : pixel[at]);
      }, color);
    },
    /** No console error and no request to another origin, but the browser's note of each refusal. */
    assertCalm(...refusals) {
      const seen = faults.splice(0).map((fault) => {
        return Number(/^Failed to load resource: .* status of (\d+)/.exec(fault)?.[1]) || fault;
      });
      assert.deepEqual(seen, refusals);
    },
    async end() {
      await browser.close();
      await running[Symbol.asyncDispose]();
      await proxy.close();
    },
  };
}
