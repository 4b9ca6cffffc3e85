import { basename, dirname } from "node:path";
import type { Handle } from "../src/types.ts";
import { withoutQuery } from "../src/remote/locations.ts";
import { parseWords, UsageError } from "./arguments.ts";
import { libraryFor, OPENING_FLAGS, openingOf } from "./library.ts";
import { cellsOf, GRID_FLAGS, layerOf, SELECTION_FLAGS, selectionOf } from "./selection.ts";
import { printable, showProgress, warn } from "./terminal.ts";

const FLAGS = {
  ...SELECTION_FLAGS,
  ...GRID_FLAGS,
  compression: { type: "string" },
  ...OPENING_FLAGS,
} as const;

export async function run(words: string[]): Promise<number> {
  const { flags, operands: [from, to] } = parseWords(words, FLAGS, 2);
  if (from === undefined || to === undefined) throw new UsageError("Give two files.");
  const [features, cells] = [selectionOf(flags), cellsOf(flags)];
  const selection = (features ?? cells) && { ...features, ...cells };
  const options = flags.compression === undefined ? undefined : { compression: flags.compression };
  const library = await libraryFor(flags);
  showProgress(`Opening ${printable(withoutQuery(from))}`);
  try {
    await using file = await library.open(from, openingOf(flags));
    // With nothing chosen, every layer is copied.
    const layer = selection || flags.layer !== undefined ? await layerOf(file, flags.layer) : file;
    const source = selection ? await layer.subset(selection) : layer;
    await using folder = await library.open(dirname(to), { mode: "write" });
    const events = folder.events();
    await events.ready;
    void follow(events, basename(to));
    const copy = await folder.addResource({ source, name: basename(to), options });
    showProgress();
    warn(new Set([...layer.warnings ?? [], ...source.warnings ?? [], ...copy.warnings ?? []]));
    return 0;
  } finally {
    showProgress();
  }
}

async function follow(events: ReturnType<Handle["events"]>, name: string): Promise<void> {
  for await (const event of events) {
    if (event.type !== "progress") continue;
    const { done, total } = event;
    const share = total ? ` of ${total} (${Math.floor(100 * done / total)}%)` : "";
    const writing = done === total ? `; writing ${printable(name)}` : "";
    showProgress(`Read ${done}${share}${writing}`);
  }
}
