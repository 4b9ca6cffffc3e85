/** B2: random warm 256² UInt16 windows through tRPC, from 16 connections and 8 tenants. */
import { Buffer } from "node:buffer";
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { connect } from "../rpc/client/mod.ts";
import { hashKey } from "../rpc/mod.ts";
import { runtime } from "../src/runtime.ts";
import { bytesOf } from "../src/samples.ts";
import { FRAME_TYPE } from "../src/wire/frame.ts";
import { SIDE, WINDOW } from "./b2-sizes.ts";
import { startChild } from "./child-server.ts";
import { median, verdict } from "./figures.ts";
import { seededRandom, terrainFile } from "./terrain.ts";
import { type Reading, REPORT_IN_LUA, runWrk } from "./wrk.ts";

const TENANTS = 8;
const CONNECTIONS = 16;
const RUNS = 5;
const SECONDS = 3;
const GOAL = 0.5;
/** Enough for every tenant's whole image, so that the windows are warm. */
const CACHE_BYTES = 512 * 1024 * 1024;

const KEYS = Array.from({ length: TENANTS }, (_, index) => `key-${index}`);
const CORNER_IN_LUA = `math.random(0, ${SIDE - WINDOW}), math.random(0, ${SIDE - WINDOW})`;

export async function runB2(dataFolder: string): Promise<void> {
  const options = ["COMPRESS=DEFLATE", "PREDICTOR=YES"];
  const image = terrainFile(dataFolder, { name: "uint16-deflate", samples: "uint16", options });
  const scratch = mkdtempSync(join(dataFolder, "b2-"));
  try {
    await compare(scratch, image);
  } finally {
    rmSync(scratch, { recursive: true });
  }
}

async function compare(scratch: string, image: string): Promise<void> {
  const config = writeTenants(scratch, image);
  await using ours = await startChild("../cli/main.ts", ["serve", "--config", config]);
  await using bare = await startChild("./b2-bare.ts", []);
  const handles: string[] = [];
  for (const key of KEYS) handles.push(await warmAndCheck(ours.url, bare.url, key));

  const contenders = [
    { name: "geosilo", url: ours.url, lua: trpcScript(handles) },
    { name: "bare server", url: bare.url, lua: bareScript() },
  ].map((each) => ({ ...each, readings: Array<Reading>() }));
  // Turn about, so that a slow spell of the machine falls on both. The first round warms them up.
  for (let round = 0; round <= RUNS; round++) {
    for (const { url, lua, readings } of contenders) {
      const script = join(scratch, "load.lua");
      writeFileSync(script, lua + REPORT_IN_LUA);
      const reading = await runWrk({ url, script, connections: CONNECTIONS, seconds: SECONDS });
      if (round > 0) readings.push(reading);
    }
  }

  console.log(`B2 on ${runtime}: warm ${WINDOW}² windows, median of ${RUNS} runs of ${SECONDS} s`);
  const [ourRate, bareRate] = contenders.map(({ name, readings }) => report(name, readings));
  const ratio = ourRate / bareRate;
  console.log(`geosilo/bare    ${ratio.toFixed(2)}× ${verdict(ratio >= GOAL)} ≥ ${GOAL}`);
}

/** Each tenant has a copy of its own, and so an actor of its own. */
function writeTenants(scratch: string, image: string): string {
  const tenants = KEYS.map((key, index) => {
    const root = join(scratch, `tenant-${index}`);
    mkdirSync(root);
    copyFileSync(image, join(root, "terrain.tif"));
    return [`tenant-${index}`, { root, keys: [{ access: "read", sha256: hashKey(key) }] }];
  });
  const config = {
    version: 1,
    port: 0,
    state: "state",
    // The peer logs nothing either.
    logLevel: "warn",
    tenants: Object.fromEntries(tenants),
    limits: { cacheBytes: CACHE_BYTES },
  };
  const path = join(scratch, "geosilo.json");
  writeFileSync(path, JSON.stringify(config));
  return path;
}

async function warmAndCheck(url: string, bareUrl: string, key: string): Promise<string> {
  const grid = await connect(url, { key }).open("terrain.tif");
  await grid.read();
  const random = seededRandom(1);
  for (let checks = 0; checks < 10; checks++) {
    const [x, y] = [random(), random()].map((share) => Math.floor(share * (SIDE - WINDOW)));
    const { bands } = await grid.read({ window: { x, y, width: WINDOW, height: WINDOW } });
    const theirs = await (await fetch(`${bareUrl}/${x}/${y}`)).arrayBuffer();
    if (!Buffer.from(theirs).equals(bytesOf(bands[0].data))) {
      throw new Error(`geosilo and the bare server differ on the window at ${x}, ${y}.`);
    }
  }
  return grid.id;
}

function trpcScript(handles: string[]): string {
  const list = (texts: string[]): string => `{${texts.map((text) => `"${text}"`).join(", ")}}`;
  const window = `{"x":%d,"y":%d,"width":${WINDOW},"height":${WINDOW}}`;
  return `
local keys, handles = ${list(KEYS)}, ${list(handles)}
function request()
  local tenant = math.random(#keys)
  local headers = {
    authorization = "Bearer " .. keys[tenant],
    accept = "${FRAME_TYPE}",
    ["content-type"] = "application/json",
  }
  local body = string.format('{"resource":"%s","window":${window}}', handles[tenant], ${CORNER_IN_LUA})
  return wrk.format("POST", "/trpc/read", headers, body)
end`;
}

function bareScript(): string {
  return `
function request()
  return wrk.format("GET", string.format("/%d/%d", ${CORNER_IN_LUA}))
end`;
}

/** Prints the medians, and gives that of the rate. */
function report(name: string, readings: Reading[]): number {
  const of = (figure: keyof Reading): number => median(readings.map((each) => each[figure]));
  const latencies = `p50 ${of("p50Ms").toFixed(1)} ms, p99 ${of("p99Ms").toFixed(1)} ms`;
  console.log(`${name.padEnd(16)}${of("perSecond").toFixed(0)}/s, ${latencies}`);
  return of("perSecond");
}
