/** Where the examples run: a server and a web folder on loopback, over a copy of the demo. */
import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, readdirSync, readFileSync, rmSync } from "node:fs";
import process from "node:process";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import { writeDemo } from "../../cli/demo/mod.ts";
import { commandOf, ROOT } from "../support/command.ts";
import { startPostgres } from "../support/postgres.ts";
import { scratch } from "../support/scratch.ts";
import { startServer } from "../support/server.ts";
import { startWeb } from "../support/web.ts";
import { FIXTURES } from "./fixtures.ts";
import type { Order } from "./player.ts";

/** Any host but loopback. The addresses of OGC's definitions are only names. */
const ELSEWHERE = /\w+:\/\/(?!127\.0\.0\.1:|www\.opengis\.net\/def\/)\S+/;
const EXAMPLE_MS = 60_000;

export type Stage = Awaited<ReturnType<typeof startStage>>;

function startPlayer(env: NodeJS.ProcessEnv) {
  const child = spawn(process.execPath, commandOf("test/docs/player.ts"), {
    cwd: ROOT,
    env,
  });
  let complaints = "";
  child.stderr.on("data", (text) => complaints += text);
  const exited = once(child, "exit");
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return {
    /** Gives what the example printed. */
    async play(order: Order) {
      const timer = setTimeout(() => child.kill("SIGKILL"), EXAMPLE_MS);
      child.stdin.write(`${JSON.stringify(order)}\n`);
      let printed = "";
      while (!/\0.*\n$/.test(printed)) {
        const { done, value } = await lines.next();
        if (done) break;
        printed += `${value}\n`;
      }
      clearTimeout(timer);
      const [output, outcome] = printed.split("\0");
      assert.ok(
        outcome,
        `This example, or one before it, hung or ended the process.\n${complaints}`,
      );
      const { error } = JSON.parse(outcome);
      if (error) assert.fail(error);
      return output;
    },
    async [Symbol.asyncDispose]() {
      child.stdin.end();
      await exited;
    },
  };
}

export async function startStage() {
  await using parts = new AsyncDisposableStack();
  const [demo, home] = [parts.use(scratch()), parts.use(scratch())];
  const env = { ...process.env, NO_COLOR: "1", XDG_STATE_HOME: home.root, KEY: "key" };
  const player = parts.use(startPlayer(env));
  await writeDemo(demo.root);
  const files = readdirSync(demo.root).map((
    name,
  ) => [`dem/${name}`, readFileSync(demo.path(name))]);
  const web = parts.use(await startWeb(Object.fromEntries(files)));
  const allowedHosts = [web.host];
  const providers = ["own", "places"].map((name) => `${ROOT}examples/${name}-provider.ts`);
  const { server, folder, silo } = parts.use(await startServer({}, { allowedHosts, providers }));
  const host = new URL(server.url).host;
  const kept = parts.move();

  /** The text with our own servers in the place of those that it names. */
  const localized = (text: string) =>
    text.replace(/(localhost|127\.0\.0\.1):4326/g, host).replaceAll("https://example.org", web.url);

  const requireLoopback = (text: string) => assert.doesNotMatch(localized(text), ELSEWHERE);

  return {
    url: server.url,
    folder,
    silo,
    localized,
    requireLoopback,
    play: (order: Omit<Order, "folder">) => player.play({ ...order, folder: folder.root }),

    /** Gives the demo as it was, and the fixtures that the code mentions. */
    reset(code = "") {
      for (const name of readdirSync(folder.root)) {
        rmSync(folder.path(name), { recursive: true });
      }
      cpSync(demo.root, folder.root, { recursive: true });
      for (const [name, make] of Object.entries(FIXTURES)) if (code.includes(name)) make(folder);
    },

    /** Whatever address curl is given, it connects to the server. */
    async shell(script: string) {
      const curl =
        `curl() { command curl -sS --fail-with-body --noproxy '*' --connect-to ::${host} "$@"; }`;
      const words = ["-euo", "pipefail", "-c", `${curl}\n${script}`];
      const options = { cwd: folder.root, env, timeout: EXAMPLE_MS };
      const { stdout } = await promisify(execFile)("bash", words, options)
        .catch(({ message, stdout }) => assert.fail(`${message}\n${stdout}`));
      return stdout;
    },

    /** Mounts PostGIS as "db", with the demo's huts in it. */
    async mountDatabase() {
      const { url } = kept.use(await startPostgres());
      assert.ok(server.reload(() => ({ root: folder.root, allowedHosts, mounts: { db: url } })));
      await using database = await silo.open("db", { mode: "write" });
      await using huts = await silo.open("mountain.gpkg");
      await database.addResource({ source: await huts.find("huts") });
    },

    [Symbol.asyncDispose]: () => kept.disposeAsync(),
  };
}
