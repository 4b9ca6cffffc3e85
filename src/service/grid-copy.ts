/** Copies one snapshot of a grid into a new file. */
import { posix } from "node:path";
import type { GridCopy, GridFacts } from "../calls/grid-writes.ts";
import type { OutputOf } from "../calls/table.ts";
import type { Window } from "../dataset.ts";
import { fail } from "../errors.ts";
import { bytesPerCell, pieceFor, piecesOf } from "../grid/write-pieces.ts";
import type { Answer, NewGridOrder } from "../owner/orders.ts";
import type { Encoding } from "../wire/encode.ts";
import type { Entry, StoredEntry } from "./entry.ts";
import type { Site } from "./event-hub.ts";
import { encodedOf, formulaOf, inSnapshot, routeHeld, sendOrder, valueOf } from "./routing.ts";
import type { Scope } from "./scope.ts";
import { Spool } from "./spool.ts";

/** A copy tells of its progress at most this often. */
const REPORTS = 1000;

type NewFile = Pick<NewGridOrder, "format" | "options"> & { name: string };

type Reading = {
  facts: GridFacts;
  caveats: string[];
  read(window: Window, bands?: readonly number[], encoding?: Encoding): Promise<Answer>;
};

/** Gives what had to be changed on the way. */
export async function copyGrid(
  scope: Scope,
  source: Entry,
  folder: Site & { entry: StoredEntry },
  { name, ...choices }: NewFile,
): Promise<string[]> {
  const location = posix.join(folder.entry.address.location, name);
  const { place } = scope.owners.locate(scope.session, location);
  const order: NewGridOrder = { kind: "newGrid", place, ...choices };
  // Nothing is read for a name that is taken, and so no copy waits for its own snapshot.
  await sendOrder(scope, location, order);

  async function store(supply: GridCopy, caveats: string[]): Promise<string[]> {
    const answer = await sendOrder(scope, location, { ...order, supply });
    scope.events.changed(folder);
    return [...caveats, ...valueOf<{ warnings: string[] }>(answer).warnings];
  }

  if (scope.owners.areLocal) {
    return await inSnapshot(scope, source, async () => {
      const reading = await startReading(scope, source, folder);
      return await store(directly(reading), reading.caveats);
    });
  }
  await using spool = new Spool(scope, { isShared: true });
  const [supply, caveats] = await inSnapshot(scope, source, async () => {
    const reading = await startReading(scope, source, folder);
    return [await spooled(reading, spool, scope.limits.spoolBytes), reading.caveats] as const;
  });
  return await store(supply, caveats);
}

async function startReading(scope: Scope, source: Entry, folder: Site): Promise<Reading> {
  const { facts, caveats, version } = await factsOf(scope, source);
  const all = facts.bands.map((_, index) => index);
  const total = facts.shape.width * facts.shape.height;
  let [done, reported] = [0, 0];

  function count(cells: number): void {
    done = Math.min(total, done + cells);
    const step = Math.floor(REPORTS * Math.round(done) / total);
    if (step > reported) scope.events.progressed(folder, Math.round(done), total);
    reported = step;
  }

  return {
    facts,
    caveats,
    async read(window, bands = all, encoding): Promise<Answer> {
      const input = { window, bands, hasMask: facts.hasMask };
      const answer = await routeHeld(scope, source, { name: "gridPiece", input, encoding });
      if (answer.notes.version !== version) {
        const problem = `Another program changed ${source.name} while it was being copied`;
        fail("VERSION_CONFLICT", `${problem}. Try again.`);
      }
      count(window.width * window.height * bands.length / all.length);
      return answer;
    },
  };
}

/** A subset is masked wherever its source is, and has the same title, author and terms. */
async function factsOf(scope: Scope, entry: Entry): Promise<OutputOf<"gridFacts">> {
  const answer = await routeHeld(scope, entry, { name: "gridFacts", input: {} });
  const own = valueOf<OutputOf<"gridFacts">>(answer);
  if ("address" in entry) return own;
  const { facts: stored } = await factsOf(scope, formulaOf(scope, entry).leaves[0]);
  const { title, abstract, contacts, constraints } = stored.documentation ?? {};
  const documentation = { title, abstract, contacts, constraints, ...own.facts.documentation };
  const hasMask = own.facts.hasMask || stored.hasMask;
  return { ...own, facts: { ...own.facts, hasMask, documentation } };
}

function directly({ facts, read }: Reading): GridCopy {
  return {
    ...facts,
    read: async (window, bands) => valueOf<OutputOf<"gridPiece">>(await read(window, bands)).pixels,
  };
}

async function spooled({ facts, read }: Reading, spool: Spool, limit: number): Promise<GridCopy> {
  const { shape, bands, hasMask } = facts;
  const planes = { types: bands.map(({ dataType }) => dataType), hasMask };
  const bytes = shape.width * shape.height * bytesPerCell(planes);
  if (bytes > limit) {
    const remedy = "Copy a subset, or use geosilo convert";
    fail("LIMIT_EXCEEDED", `The grid has ${bytes} bytes, and a copy ${limit} at most. ${remedy}.`);
  }
  const piece = pieceFor(planes);
  for (const window of piecesOf(shape, piece)) {
    await spool.put(encodedOf(await read(window, undefined, "frame")).encoded);
  }
  return { ...facts, file: { path: spool.path, piece, lengths: spool.lengths } };
}
