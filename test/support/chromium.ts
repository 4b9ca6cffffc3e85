import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { type Browser, chromium } from "playwright-core";

const executablePath = (process.env.PATH ?? "").split(delimiter)
  .flatMap((folder) => [join(folder, "chromium"), join(folder, "chromium-browser")])
  .find((path) => existsSync(path));

export const runsChromium: boolean = Boolean(executablePath || process.env.CI);

/** A test in a browser. Without Chromium it is skipped, except in CI, where it then fails. */
export function chromiumTest(name: string, body: () => Promise<void>) {
  if (runsChromium) test(name, body);
  else test.skip(`${name} (needs chromium)`, body);
}

/** With WebGL in software, and none of the browser's own traffic. */
export function launchChromium(): Promise<Browser> {
  if (!executablePath) throw new Error("There is no chromium on the PATH.");
  const args = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-quic"];
  return chromium.launch({ executablePath, args });
}
