// The command, on Bun or Deno: from the source in a checkout, else from the build.
import { existsSync } from "node:fs";
import process from "node:process";
import { stopWithParent } from "./parent.mjs";

const { GEOSILO_LAUNCHER_PID } = process.env;
delete process.env.GEOSILO_LAUNCHER_PID;
if (GEOSILO_LAUNCHER_PID) stopWithParent(Number(GEOSILO_LAUNCHER_PID));

const source = new URL("../cli/main.ts", import.meta.url);
const built = new URL("../dist/cli/main.js", import.meta.url);
await import((existsSync(source) ? source : built).href);
