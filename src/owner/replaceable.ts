import { accessSync, constants, lstatSync, type Stats } from "node:fs";
import { basename, dirname } from "node:path";
import { fail } from "../errors.ts";
import { codeOf, failOnFile } from "../io/file-errors.ts";
import { tryTo } from "../table/disk.ts";
import { type Conditions, requireConditions, tagOf } from "./file-tag.ts";

/** Fails unless a file can be put at this canonical path. It gives the one that is there. */
export function requireReplaceable(path: string, conditions: Conditions): Stats | undefined {
  const old = writableFileAt(path);
  requireConditions(basename(path), { tag: tagOf(path), modifiedMs: old?.mtimeMs }, conditions);
  return old;
}

function writableFileAt(path: string): Stats | undefined {
  const name = basename(path);
  const { found, status } = nearestTo(path);
  if (found !== path) {
    if (status.isDirectory()) return undefined;
    fail("ILLEGAL_NAME", `${name} cannot go into ${basename(found)}, which is not a folder.`);
  }
  if (!status.isFile()) {
    const kind = status.isDirectory() ? "a folder" : "not a regular file";
    fail("ILLEGAL_NAME", `${name} is ${kind}, so it is not replaced. Choose another name.`);
  }
  if (!tryTo(() => accessSync(path, constants.W_OK))) {
    fail("READ_ONLY", `The system does not let ${name} be written. Check its mode.`);
  }
  return status;
}

/** The longest start of the path that exists. */
export function nearestTo(path: string): { found: string; status: Stats } {
  for (let found = path;; found = dirname(found)) {
    try {
      return { found, status: lstatSync(found) };
    } catch (error) {
      if (!["ENOENT", "ENOTDIR"].includes(codeOf(error) ?? "")) failOnFile(basename(path), error);
    }
  }
}
