/** The TypeScript that gets what is on screen. All that comes from a file or the user is a literal. */
import type { BBox, Handle, ReadRequest } from "../../rpc/client/mod.ts";
import { canBeDrawn, sliceOf } from "../map/tiles.ts";
import { queryOf, type View } from "../view.ts";

/** The side of the window that is read of a grid which is not on the map. */
const WINDOW_CELLS = 512;

/** What the map shows, in degrees, and its size in pixels. */
export type Frame = { bbox: BBox; size: [number, number] };

export type Screen = {
  server: string;
  hasKey: boolean;
  trail: Handle[];
  view: View;
  frame?: Frame;
};

export function snippetOf(screen: Screen): string {
  const { server, hasKey, trail, view: { path, subsets } } = screen;
  const lines = ['import { connect } from "geosilo/client";', ""];
  if (hasKey) lines.push("const key = process.env.GEOSILO_KEY;");
  lines.push(`const silo = connect(${literal(server)}${hasKey ? ", { key }" : ""});`);

  const store = trail.findIndex(({ format }) => format !== "folder");
  const depth = store < 0 ? path.length : store;
  lines.push(
    `await using store = await silo.open(${literal(path.slice(0, depth).join("/") || ".")});`,
  );
  let last = "store";
  function name(noun: string, index: number): string {
    return last = index === 0 ? noun : `${noun}${index + 1}`;
  }
  for (const [at, part] of path.slice(depth).entries()) {
    const call = `${last}.find(${literal(part)})`;
    lines.push(`const ${name("part", at)} = await ${call};`);
  }
  for (const [at, filter] of subsets.entries()) {
    const call = `${last}.subset(${argument({ filter })})`;
    lines.push(`await using ${name("subset", at)} = await ${call};`);
  }
  const [result, call] = callFor(screen);
  lines.push("", `const { ${result} } = await ${last}.${call};`, `console.log(${result});`, "");
  return lines.join("\n");
}

function callFor(screen: Screen): [result: string, call: string] {
  const handle = screen.trail[screen.trail.length - 1];
  switch (handle.kind) {
    case "features":
      return ["features", `query(${argument(queryOf(screen.view))})`];
    case "grid":
      return ["bands", `read(${argument(readOf(handle, screen))})`];
    case "aggregate":
      return ["items", "components()"];
    case "document":
      return ["iso", "metadata()"];
  }
}

function readOf(handle: Handle, { view, frame }: Screen): ReadRequest {
  const area = canBeDrawn(handle) && frame
    ? { crs: "EPSG:4326", ...frame }
    : { window: { x: 0, y: 0, width: WINDOW_CELLS, height: WINDOW_CELLS } };
  const bands = view.band ? [Number(view.band)] : undefined;
  return { ...area, bands, slice: sliceOf(handle, view) };
}

/** An object with a line for each member. */
function argument(object: object): string {
  return `{\n${membersOf(object).map((member) => `  ${member},\n`).join("")}}`;
}

function membersOf(object: object): string[] {
  return Object.entries(object).filter(([, value]) => value !== undefined).map(([name, value]) => {
    return `${/^[a-z]\w*$/i.test(name) ? name : `[${literal(name)}]`}: ${literal(value)}`;
  });
}

function literal(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(literal).join(", ")}]`;
  if (typeof value === "object" && value !== null) return `{ ${membersOf(value).join(", ")} }`;
  // Characters that are unseen, or that reorder the line, would hide what the code does.
  return JSON.stringify(value).replace(/[\p{Cf}\p{Zl}\p{Zp}]/gu, (character) => {
    return `\\u{${character.codePointAt(0)?.toString(16)}}`;
  });
}
