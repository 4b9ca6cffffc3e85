/** Where our dependencies are, whichever program installed them. */
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { fileURLToPath } from "node:url";

const MARKER = `${sep}node_modules${sep}`;

/**
 * The folders that hold all that the package in `install` depends on. That is one `node_modules`,
 * unless its packages are links into a store that pnpm or Bun shares between projects.
 */
export function packageFolders(install: string): string[] {
  const sharp = fileURLToPath(import.meta.resolve("sharp"));
  // With no `node_modules`, Deno keeps each package in its cache, in a folder of its name.
  if (!sharp.includes(MARKER)) return [sharp.slice(0, sharp.lastIndexOf(`${sep}sharp${sep}`))];
  const found = new Set(dependenciesOf(install));
  for (const folder of found) for (const each of dependenciesOf(folder)) found.add(each);
  return [...new Set(found.values().map(outermost))];
}

/** An optional dependency, such as another system's binary, may be absent. */
function dependenciesOf(folder: string): string[] {
  const manifest = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const names = Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies });
  return names.flatMap((name) => installedFolder(name, folder) ?? []);
}

/** Not by `require.resolve`, which a package's `exports` can refuse. */
function installedFolder(name: string, from: string): string | undefined {
  const folder = join(from, "node_modules", name);
  if (existsSync(join(folder, "package.json"))) return realpathSync(folder);
  return from === dirname(from) ? undefined : installedFolder(name, dirname(from));
}

function outermost(folder: string): string {
  const at = folder.indexOf(MARKER);
  return at < 0 ? folder : folder.slice(0, at + MARKER.length);
}
