/** The README and every page of docs/, with the examples in them. */
import { readdirSync, readFileSync } from "node:fs";
import { ROOT } from "../support/command.ts";

export type Block = { page: string; line: number; language: string; code: string };

const FENCED = /^( *)```(\S*).*\n([^]*?)^\1```$/gm;

export const PAGES = readdirSync(`${ROOT}docs`, { recursive: true, encoding: "utf8" })
  .filter((name) => name.endsWith(".md")).sort().map((name) => `docs/${name}`)
  .concat("README.md");

export const textOf = (file: string) => readFileSync(ROOT + file, "utf8");

export const proseOf = (page: string) => textOf(page).replace(FENCED, "");

export const BLOCKS: Block[] = PAGES.flatMap((page) => {
  const text = textOf(page);
  return [...text.matchAll(FENCED)].map(({ index, 2: language, 3: code }) => {
    return { page, line: text.slice(0, index).split("\n").length, language, code };
  });
});

export const placeOf = ({ page, line }: Block) => `${page}:${line}`;

/** The file that a block quotes, if its first line names one. */
export const quotedBy = ({ code }: Block) => /^\/\/ (examples\/\S+)\n/.exec(code)?.[1];
