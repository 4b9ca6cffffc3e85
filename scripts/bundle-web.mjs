/** Turns web/ into the files that the server sends for the explorer. It writes nothing. */
import { readdir, readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { basename, dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

export { stop as stopBundler } from "esbuild";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const require = createRequire(import.meta.url);

const LAND_CREDIT = "The coastlines are from Natural Earth, and are in the public domain.";

/** @returns {Promise<Map<string, Uint8Array>>} The bytes of each file, by its name. */
export async function bundleExplorer() {
  const copied = {
    "index.html": join(ROOT, "web/index.html"),
    "icon.svg": join(ROOT, "web/icon.svg"),
    "map-worker.js": require.resolve("maplibre-gl/dist/maplibre-gl-worker.mjs"),
    "land.json": require.resolve("world-atlas/land-50m.json"),
  };
  const { outputFiles, metafile } = await build({
    absWorkingDir: ROOT,
    entryPoints: { main: "web/main.tsx", style: "web/styles/all.css" },
    outdir: "web/built",
    bundle: true,
    minify: true,
    format: "esm",
    target: "es2022",
    jsx: "automatic",
    jsxImportSource: "preact",
    metafile: true,
    write: false,
    logLevel: "silent",
  });
  const files = new Map(outputFiles.map(({ path, contents }) => [basename(path), contents]));
  for (const [name, path] of Object.entries(copied)) {
    files.set(name, await readFile(path));
  }
  const inputs = [...Object.keys(metafile.inputs), ...Object.values(copied)];
  const licences = await licencesOf(inputs.map((input) => resolve(ROOT, input)));
  return files.set("licences.txt", new TextEncoder().encode(licences));
}

/** A package's dependencies count too, since MapLibre comes with its own built in. */
async function licencesOf(paths) {
  const folders = new Set(paths.flatMap((path) => {
    return /^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(path)?.[0] ?? [];
  }));
  const notices = [LAND_CREDIT];
  for (const folder of folders) {
    const manifest = JSON.parse(await readFile(join(folder, "package.json"), "utf8"));
    const file = (await readdir(folder)).find((name) => /^licen[cs]e/i.test(name));
    const text = file ? await readFile(join(folder, file), "utf8") : `Licence: ${manifest.license}`;
    notices.push(`${manifest.name} ${manifest.version}\n\n${text.trim()}`);
    for (const name of Object.keys(manifest.dependencies ?? {})) {
      if (!name.startsWith("@types/")) {
        folders.add(await folderOf(name, folder));
      }
    }
  }
  return `${notices.join(`\n\n${"-".repeat(80)}\n\n`)}\n`;
}

/** Not by `require.resolve`, which a package's `exports` can refuse. */
async function folderOf(name, from) {
  const folder = join(from, "node_modules", name);
  if (await readdir(folder).catch(() => undefined)) return folder;
  if (from === dirname(from)) {
    throw new Error(`${name} is not installed. Run npm install.`);
  }
  return await folderOf(name, dirname(from));
}
