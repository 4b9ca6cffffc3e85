/** Keeps the server's paths out of what a tenant is told, whoever worded it. */
import { readdirSync } from "node:fs";
import { basename } from "node:path";
import { lazy } from "../lazy.ts";

/** A path begins nowhere inside a name, a relative path or the URL of another scheme. */
const START = String.raw`(?<![\p{L}\p{N}_.~/\]…-])`;
const PATH = new RegExp(
  String.raw`(?<=['"])(?:file:\/\/)?\/[^'"\n]{1,4096}(?=['"])|${START}(?:file:\/\/)?\/[^\s'"(),]+`,
  "gu",
);

/** These tell a path from a name inside a file, such as /forecast/rain. */
export const topFolders: () => string[] = lazy(() => {
  try {
    return readdirSync("/");
  } catch {
    return ["etc", "home", "mnt", "opt", "root", "run", "srv", "tmp", "usr", "var"];
  }
});

/** The tenant's `root` becomes ".". Of any other path only the last name is left. */
export function withoutServerPaths(text: string, root = "/", tops = topFolders()): string {
  if (!text.includes("/")) return text;
  const inRoot = root === "/" ? text : text.replace(patternOf(root), ".");
  return inRoot.replace(PATH, (path) => {
    const [, top, below] = path.split("/");
    const isPath = path.startsWith("file:") || (below !== undefined && tops.includes(top));
    return isPath ? `…/${basename(path)}` : path;
  });
}

function patternOf(root: string): RegExp {
  const [plain, encoded] = [root, encodeURI(root)].map(RegExp.escape);
  const end = String.raw`(?![\p{L}\p{N}_-]|\.\S)`;
  return new RegExp(`${START}(?:${plain}|file://${encoded})${end}`, "gu");
}
