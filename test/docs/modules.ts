/** Makes a module of a `ts` block. docs/demo.md tells readers of the same names. */
import { ROOT } from "../support/command.ts";

/** A line may use the names of those above it. */
const SUPPLIED = {
  open: 'import { open } from "geosilo";',
  connect: 'import { connect } from "geosilo/client";',
  silo: 'const silo = connect("http://localhost:4326");',
  mountain: 'await using mountain = await silo.open("mountain.gpkg", { mode: "write" });',
  huts: 'const huts = await mountain.find("huts");',
};

export const PREAMBLE = Object.values(SUPPLIED);

function lacks(code: string, name: string) {
  const bare = code.replace(/"[^"\n]*"|\/\/.*/g, "");
  const isUsed = new RegExp(`(?<![.\\w])${name}\\b(?!:)`).test(bare);
  const isDeclared = new RegExp(`(const|let|using) ${name}\\b|import {[^}]*\\b${name}\\b`).test(
    bare,
  );
  return isUsed && !isDeclared;
}

export function moduleOf(block: string) {
  let code = block.replaceAll('from "./examples/', `from "${ROOT}examples/`);
  for (const [name, line] of Object.entries(SUPPLIED).reverse()) {
    if (lacks(code, name)) code = `${line}\n${code}`;
  }
  return `${code}\nexport {};\n`;
}
