/** Carries out the orders that store a grid. */
import type { CallContext } from "../call-context.ts";
import { onTarget, parseLargeInput } from "../calls/execute.ts";
import type { GridFacts, PieceFile } from "../calls/grid-writes.ts";
import { requireKind, requireWritable, type Target } from "../calls/target.ts";
import { validate } from "../calls/validate.ts";
import { fail, messageOf, reasonOf } from "../errors.ts";
import type { GridSupply } from "../grid/write-format.ts";
import { type Given, givenBy } from "../grid/write-given.ts";
import { writeRequest } from "../grid/write-request.ts";
import { readSpooled, type SpooledGrid } from "../grid/write-spool.ts";
import { updatedSupply, wholeSupply } from "../grid/write-update.ts";
import { fileSource } from "../io/file-source.ts";
import { type ByteSource, readRange } from "../io/source.ts";
import type { LiveStore } from "../storage/live-store.ts";
import type { Registry } from "../storage/registry.ts";
import type { Storage } from "../storage/storage.ts";
import { mayWrite } from "../table/load.ts";
import { Workshop } from "../table/workshop.ts";
import { checkJsonDepth } from "../wire/depth.ts";
import { arrayStartsOf, decodeFrame } from "../wire/frame.ts";
import { BLANK_VERSION, blankFormatOf } from "./files.ts";
import { requireFree, storeGrid, writerOf } from "./grid-files.ts";
import type { CallOrder, NewGridOrder, PixelsOrder, WriteInput } from "./orders.ts";

export async function makeGrid(
  storage: Storage,
  registry: Registry,
  { place, format, options, supply: copy }: NewGridOrder,
  call: CallContext,
): Promise<{ warnings: string[] }> {
  const provider = registry.named(format);
  await writerOf(provider, options);
  requireFree(place.path, storage.name);
  if (!copy) return { warnings: [] };

  async function store(supply: GridSupply): Promise<{ warnings: string[] }> {
    const job = { storage, provider, registry, supply, options, call };
    return { warnings: await Workshop.use(place.path, { call }, (shop) => storeGrid(shop, job)) };
  }

  if ("read" in copy) return await store(copy);
  const file = fileSource(copy.file.path, "The server's copy of the grid");
  try {
    const spooled = spooledOf(copy, copy.file, file);
    return await store({ ...copy, read: (window, bands) => readSpooled(spooled, window, bands) });
  } finally {
    await file.close();
  }
}

function spooledOf(facts: GridFacts, { piece, lengths }: PieceFile, file: ByteSource): SpooledGrid {
  const positions = [0];
  for (const [index, length] of lengths.entries()) positions.push(positions[index] + length);
  return {
    size: facts.shape,
    types: facts.bands.map(({ dataType }) => dataType),
    hasMask: facts.hasMask,
    piece,
    file,
    async startsOf(index): Promise<number[]> {
      const frame = positions[index];
      const starts = await arrayStartsOf((at, length) => readRange(file, frame + at, length));
      return starts.map((start) => frame + start);
    },
  };
}

/** The store is looked at only under the lock, so that it builds on another process's write. */
export async function writePixels(
  live: LiveStore,
  order: PixelsOrder,
  call: CallContext,
): Promise<string[]> {
  const { storage, environment: { registry } } = live;
  const { name } = storage;
  if (!order.writable) fail("READ_ONLY", `${name} is open for reading. Open it with mode "write".`);
  const request = validate(writeRequest, valueOf(order.input), "The input of write");
  const given = givenBy(request);

  function requireVersion(version: string): void {
    if (request.ifVersion === undefined || request.ifVersion === version) return;
    const problem = `${name} is at version ${version}, not ${request.ifVersion}`;
    fail("VERSION_CONFLICT", `${problem}, so nothing was written. Read it again.`);
  }

  return await Workshop.use(order.place.path, { call }, async (workshop) => {
    const blank = order.creates && await blankFormatOf(storage, registry, order.store.format);
    if (blank) {
      requireVersion(BLANK_VERSION);
      const job = { storage, provider: blank, registry, supply: wholeSupply(given), call };
      return await storeGrid(workshop, job);
    }
    const look: CallOrder = { ...order, kind: "call", request: { name: "describe", input: {} } };
    return await onTarget(live, look, call, async (target) => {
      requireWritable(target);
      requireVersion(await target.holder.version());
      if (!mayWrite(order.place.path)) {
        fail("READ_ONLY", `The system does not let ${name} be written. Check its mode.`);
      }
      return await rewrite(workshop, { target, storage, given, replace: request.replace }, call);
    });
  });
}

type Rewriting = { target: Target; storage: Storage; given: Given; replace?: boolean };

async function rewrite(
  workshop: Workshop,
  { target, storage, given, replace }: Rewriting,
  call: CallContext,
): Promise<string[]> {
  const { dataset: grid, holder: { provider }, registry } = target;
  requireKind(grid, "grid");
  if (!provider?.gridWriter) fail("READ_ONLY", `The grids of ${storage.name} are only read.`);
  const { supply: content, warnings } = replace
    ? { supply: wholeSupply(given), warnings: [] }
    : await updatedSupply(grid, given, call);
  const documentation = await grid.documentation?.();
  const supply = { ...content, documentation, replaced: { grid, storage } };
  return [...warnings, ...await storeGrid(workshop, { storage, provider, registry, supply, call })];
}

function valueOf(input: WriteInput): unknown {
  if ("value" in input) return input.value;
  if ("json" in input) return parseLargeInput(input.json);
  try {
    const { resource: _, ...value } = Object(decodeFrame(input.frame.buffer, checkJsonDepth));
    return value;
  } catch (error) {
    if (reasonOf(error) === "LIMIT_EXCEEDED") throw error;
    return fail("ILLEGAL_ARGUMENT", `The request is not a valid frame: ${messageOf(error)}`);
  }
}
