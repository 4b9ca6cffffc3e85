// The checks of .ci/package-check, on the two projects that it has made.
import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { before, test } from "node:test";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { RUN_WORDS } from "../../bin/runtimes.mjs";
import { ROOT } from "../../scripts/setup.mjs";
import {
  BUN,
  DENO,
  environment,
  furnish,
  output,
  run,
  SCRATCH,
  SETTINGS,
  withServer,
  writeFiles,
} from "./project.mjs";

const [PACKED, GIT] = ["packed", "git"].map((name) => join(SCRATCH, name));
const COMMAND = join(PACKED, "node_modules/.bin/geosilo");
const MAX_PACKAGE_BYTES = 8_000_000;
const MAX_CLIENT_BYTES = 100_000;

/** A folder of the project, with settings that must not reach the command. */
const awkwardFolder = (project) => writeFiles(join(project, "awkward"), SETTINGS);
const serveWords = (project) => ["serve", "--config", join(project, "geosilo.json")];

function filesOf(project) {
  const folder = join(project, "node_modules/geosilo");
  const names = readdirSync(folder, { recursive: true }).filter((name) => {
    return !name.startsWith("node_modules") && statSync(join(folder, name)).isFile();
  });
  return new Map(names.sort().map((name) => [name, readFileSync(join(folder, name), "latin1")]));
}

before(async () => {
  for (const [project, runtime] of [[PACKED, "bun"], [GIT, "deno"]]) {
    furnish(project);
    const options = { cwd: project, env: environment([runtime]) };
    const command = join(project, "node_modules/.bin/geosilo");
    output(command, ["convert", "data/ramp.asc", "data/ramp.tif"], options);
    output(command, ["convert", "data/huts.csv", "data/huts.gpkg"], options);
    const outfile = join(project, "client.mjs");
    await build({ entryPoints: [join(project, "client.mts")], target: "node20", outfile });
  }
});

test("the package holds only what users need", () => {
  const files = filesOf(PACKED);
  for (const name of ["LICENSE", "NOTICE.md", "dist/web/built/licences.txt"]) {
    assert.ok(files.has(name), name);
  }
  for (const [name, text] of [...files, ...filesOf(GIT)]) {
    assert.match(name, /^(bin\/|dist\/|(LICENSE|NOTICE\.md|README\.md|package\.json)$)/);
    assert.doesNotMatch(name, /\.test\.|(?<!\.d)\.tsx?$|\.map$/);
    assert.ok(![ROOT, SCRATCH, "git-clone", "//registry."].some((at) => text.includes(at)), name);
  }
  assert.ok([...files.values()].join("").length < MAX_PACKAGE_BYTES);
});

test("every package that the build imports is a dependency", () => {
  const files = filesOf(PACKED);
  const { dependencies } = JSON.parse(files.get("package.json"));
  const imports = /(?:\bfrom |\bimport\()"((?:@[\w-]+\/)?\w[\w.-]*)(?:\/[^"]*)?"/g;
  const code = [...files].filter(([name]) => /^dist\/(?!web\/).*\.[jt]s$/.test(name));
  const names = code.flatMap(([, text]) => [...text.matchAll(imports)].map(([, name]) => name));
  assert.ok(names.includes("zod"));
  assert.deepEqual(
    names.filter((name) => !(dependencies[name] ?? dependencies[`@types/${name}`])),
    [],
  );
});

const SERVERS = [
  ["packed, on Bun", PACKED, ["bun", "deno"]],
  ["packed, on Deno", PACKED, ["deno"]],
  ["from git, on Deno by choice", GIT, ["bun", "deno"], { GEOSILO_RUNTIME: "deno" }],
  ["from git, with neither runtime", GIT, []],
];

for (const [title, project, runtimes, variables] of SERVERS) {
  test(`npx geosilo serve reads, writes and has the explorer: ${title}`, async () => {
    const options = { cwd: awkwardFolder(project), env: environment(runtimes, variables) };
    const { visit } = await import(pathToFileURL(join(project, "client.mjs")));
    await withServer("npx", ["geosilo", ...serveWords(project)], options, async ({ url, stop }) => {
      assert.deepEqual(await visit(url), {
        corner: 1099.5,
        heights: [5, 7],
        added: ["New"],
        removed: 1,
        refusal: "NOT_FOUND",
      });
      await checkExplorer(url, project);
      const { said } = await stop("SIGTERM");
      assert.match(said, /"stopped"/);
      assert.doesNotMatch(said, /not confined|warning/i);
      assert.equal(/fetching bun@.* through npx/.test(said), runtimes.length === 0);
    });
  });
}

async function checkExplorer(url, project) {
  const page = await (await fetch(url)).text();
  const linked = [...page.matchAll(/(?:src|href)="([^"#:]+)"/g)].map(([, path]) => path);
  assert.ok(linked.some((path) => path.endsWith(".js")), page);
  const built = readdirSync(join(project, "node_modules/geosilo/dist/web/built"));
  for (const path of [...linked, ...built.map((name) => `explorer/${name}`)]) {
    const response = await fetch(new URL(path, url));
    assert.ok(response.ok && (await response.text()).length > 0, path);
  }
}

for (const runtime of ["bun", "deno"]) {
  const options = () => ({ cwd: awkwardFolder(PACKED), env: environment([runtime]) });

  test(`signals and exit codes pass to and from ${runtime}`, async () => {
    assert.match(output(COMMAND, ["--version"], options()), RegExp(`^geosilo \\d.*\\(${runtime} `));
    assert.equal(run(COMMAND, ["no-such-command"], options()).status, 2);
    await withServer(COMMAND, serveWords(PACKED), options(), async ({ child, says, stop }) => {
      child.kill("SIGHUP");
      await says(/"reloaded"/);
      assert.equal((await stop("SIGINT")).code, 0);
    });
  });

  test(`the demo on ${runtime} stops once the launcher is killed`, async () => {
    await withServer(COMMAND, ["serve"], options(), async ({ stop }) => {
      const [, folder] = /files are in (\S+),/.exec((await stop("SIGKILL")).said);
      assert.ok(!existsSync(folder), "It had no time to remove its files.");
    });
  });
}

test("started under Bun or Deno, the command runs there", async () => {
  const options = { cwd: PACKED, env: environment([]) };
  assert.match(output(BUN, [COMMAND, "--version"], options), /\(bun /);
  await withServer(DENO, ["run", "-A", COMMAND, ...serveWords(PACKED)], options, async (server) => {
    const { code, said } = await server.stop("SIGTERM");
    assert.equal(code, 0);
    assert.doesNotMatch(said, /not confined|fetching/);
  });
});

test("the library and the server run on Bun and Deno, and tell Node so", () => {
  assert.equal(output(BUN, ["embed.mts"], { cwd: GIT }), "1.5,1.5\n");
  assert.equal(output(DENO, [...RUN_WORDS.deno, "embed.mts"], { cwd: PACKED }), "1.5,1.5\n");
  for (const line of ['import { open } from "geosilo"', 'import { serve } from "geosilo/server"']) {
    const { stderr } = run(process.execPath, ["--input-type=module", "-e", line], { cwd: PACKED });
    assert.match(stderr, /^Error: .* only on Bun and Deno/m);
  }
});

for (
  const [project, module, resolution] of [[PACKED, "nodenext", "nodenext"], [
    GIT,
    "esnext",
    "bundler",
  ]]
) {
  test(`the declarations pass tsc under ${resolution} resolution`, () => {
    const flags =
      `--ignoreConfig --strict --noEmit --skipLibCheck false --target es2022 --lib es2022,dom
      --module ${module} --moduleResolution ${resolution}`.split(/\s+/);
    const tsc = join(ROOT, "node_modules/typescript/bin/tsc");
    output(process.execPath, [tsc, ...flags, "client.mts", "embed.mts"], { cwd: project });
  });
}

test("the client bundles for a browser, with no server code", async (t) => {
  const { metafile, outputFiles: [{ contents }] } = await build({
    stdin: { contents: 'export * from "geosilo/client";', resolveDir: PACKED },
    absWorkingDir: PACKED,
    bundle: true,
    minify: true,
    format: "esm",
    platform: "browser",
    metafile: true,
    write: false,
  });
  const allowed = /^<stdin>|\/@trpc\/|\/dist\/(rpc\/client\/|src\/(handle\/|wire\/|\w+\.js))/;
  assert.deepEqual(Object.keys(metafile.inputs).filter((file) => !allowed.test(file)), []);
  assert.deepEqual(Object.values(metafile.outputs).flatMap(({ imports }) => imports), []);
  assert.ok(contents.length < MAX_CLIENT_BYTES);
  t.diagnostic(`${contents.length} bytes, ${gzipSync(contents).length} with gzip`);
});
