// One JavaScript file for each source file, so that what is loaded lazily stays so.
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { build, transform } from "esbuild";
import { declarationsOf } from "./build-types.mjs";
import { bundleExplorer } from "./bundle-web.mjs";
import { ROOT } from "./setup.mjs";

const DIST = join(ROOT, "dist");
const FOLDERS = ["src", "actors", "workers", "rpc", "cli"];
const ENTRIES = ["mod.ts", "rpc/mod.ts", "rpc/client/mod.ts"];
/** For those who work on geosilo. Any other file beside the code is data that it loads. */
const UNSHIPPED = /\.(py|pyc|md|d\.ts)$/;

const read = (file) => readFileSync(join(ROOT, file));

export async function buildPackage() {
  const { name, version, type, dependencies } = JSON.parse(read("package.json"));
  const [declarations, code, explorer] = await Promise.all([
    declarationsOf(ENTRIES),
    Promise.all(sourceFiles().map(compile)),
    bundleExplorer(),
  ]);
  const files = [
    ...code,
    ...[...declarations].map(([file, text]) => [file, withJsPaths(text)]),
    ...[...explorer].map(([file, bytes]) => [`web/built/${file}`, bytes]),
    ["unsupported.js", await refusalFor(["mod.ts", "rpc/mod.ts"])],
    // The code looks for this beside itself, as in a checkout.
    ["package.json", JSON.stringify({ name, version, type, dependencies })],
  ];
  rmSync(DIST, { recursive: true, force: true });
  for (const [file, content] of files) {
    mkdirSync(dirname(join(DIST, file)), { recursive: true });
    writeFileSync(join(DIST, file), content);
  }
}

function sourceFiles() {
  const inFolders = FOLDERS.flatMap((folder) => {
    return readdirSync(join(ROOT, folder), { recursive: true }).map((name) => join(folder, name));
  });
  return ["mod.ts", ...inFolders].filter((file) => {
    return !UNSHIPPED.test(file) && statSync(join(ROOT, file)).isFile();
  });
}

async function compile(file) {
  if (!file.endsWith(".ts")) return [file, read(file)];
  const options = { loader: "ts", format: "esm", target: "esnext", sourcefile: file };
  const { code } = await transform(read(file), options);
  return [file.replace(/\.ts$/, ".js"), withJsPaths(code)];
}

/** In imports, and in the `new URL` that names a worker's or a process's script. */
function withJsPaths(text) {
  return text.replace(/"(\.\.?\/[\w./-]+)\.ts"/g, '"$1.js"');
}

/** What Node gets. It has the real names, since a missing one is reported before any code runs. */
async function refusalFor(entryPoints) {
  const { metafile } = await build({
    entryPoints,
    absWorkingDir: ROOT,
    outdir: DIST,
    format: "esm",
    metafile: true,
    write: false,
  });
  const names = new Set(Object.values(metafile.outputs).flatMap((output) => output.exports));
  const message = '"geosilo" and "geosilo/server" run only on Bun and Deno. ' +
    'Elsewhere, start "npx geosilo serve" and import "geosilo/client".';
  return `export let ${[...names].join(", ")};\nthrow new Error(${JSON.stringify(message)});\n`;
}
