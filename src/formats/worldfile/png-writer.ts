/** Writes a PNG strip by strip. */
import { pipeline } from "node:stream/promises";
import { createDeflate } from "node:zlib";
import { noDataSample } from "../../grid/convert.ts";
import type { GridFiles, GridSupply } from "../../grid/write-format.ts";
import { swapBytes } from "../../io/numbers.ts";
import type { Band } from "../../resource.ts";
import { allocateSamples, bytesOf } from "../../samples.ts";
import type { Palette } from "../../sidecars/colors.ts";
import { interleave, stripsOf } from "../../sidecars/strips.ts";
import { usualBands } from "./picture.ts";
import { pngChunk, pngStart } from "./png-chunks.ts";
import { filterByPaeth, NONE, PAETH } from "./png-filters.ts";

/** By the number of bands, from 1. */
const COLOR_TYPES = [0, 4, 2, 6];
const PALETTE = 3;

type Plan = { bits: number; palette?: Palette };

/** Gives what of each band the file holds. `formerBits` stays where it still has room. */
export async function writePng(
  supply: GridSupply,
  files: GridFiles,
  formerBits: number | undefined,
): Promise<Partial<Band>[]> {
  const { shape: { width, height }, bands } = supply;
  const plan = await planOf(supply, files.name, formerBits);
  const { bits, palette } = plan;
  const chunk = (type: string, content: Uint8Array): void =>
    files.main.append(pngChunk(type, content));

  const colorType = palette ? PALETTE : COLOR_TYPES[bands.length - 1];
  files.main.append(pngStart({ width, height, bits, colorType }));
  const clear = palette ? undefined : clearColorOf(bands, bits);
  if (clear) chunk("tRNS", Uint8Array.from(clear.flatMap((value) => [value >> 8, value & 0xff])));
  if (palette) {
    chunk("PLTE", Uint8Array.from(palette.flatMap((entry) => entry.slice(0, 3))));
    const alphas = Uint8Array.from(palette, ([, , , alpha]) => alpha);
    if (alphas.some((alpha) => alpha < 255)) chunk("tRNS", alphas);
  }
  await pipeline(
    storedRows(supply, files.name, plan),
    createDeflate({ chunkSize: 256 * 1024 }),
    async (deflated: AsyncIterable<Uint8Array>) => {
      for await (const piece of deflated) chunk("IDAT", piece);
    },
  );
  chunk("IEND", new Uint8Array(0));

  if (palette) return [{ colorRole: "palette", palette: bands[0].palette }];
  return usualBands(bands.length).map(({ colorRole }, at) => ({ colorRole, noData: clear?.[at] }));
}

async function planOf(supply: GridSupply, name: string, formerBits = 8): Promise<Plan> {
  const [{ dataType, palette }] = supply.bands;
  if (dataType === "uint16") return { bits: 16 };
  if (supply.bands.length > 1) return { bits: 8 };
  const colors = palette?.slice(0, 256) ?? [];
  if (formerBits >= 8 && (colors.length === 0 || colors.length === 256)) {
    return { bits: 8, palette: colors.length > 0 ? colors : undefined };
  }
  let max = 0;
  for await (const [samples] of stripsOf(supply, name)) {
    for (const sample of samples) if (sample > max) max = Number(sample);
  }
  const bits = formerBits < 8 && Math.max(max, colors.length - 1) < 2 ** formerBits
    ? formerBits
    : 8;
  if (colors.length === 0) return { bits };
  // An index with no entry is an error in a PNG.
  while (colors.length <= max) colors.push([0, 0, 0, 255]);
  return { bits, palette: colors };
}

/** Only a picture without alpha has a transparent colour. */
function clearColorOf(bands: readonly Band[], bits: number): number[] | undefined {
  const values = bands.map((band) => Number(noDataSample(band)));
  return bands.length % 2 === 1 && values.every((value) => value < 2 ** bits) ? values : undefined;
}

async function* storedRows(
  supply: GridSupply,
  name: string,
  plan: Plan,
): AsyncGenerator<Uint8Array> {
  const { shape: { width }, bands } = supply;
  const { bits } = plan;
  const cellBytes = bands.length * Math.ceil(bits / 8);
  const rowBytes = width * cellBytes;
  const storedBytes = 1 + Math.ceil(width * bands.length * bits / 8);
  // The specification advises against filtering indexes.
  const filter = plan.palette || bits < 8 ? NONE : PAETH;
  let above: Uint8Array = new Uint8Array(rowBytes);
  for await (const strip of stripsOf(supply, name)) {
    const samples = allocateSamples(bands[0].dataType, strip.length * strip[0].length);
    interleave(strip, samples);
    swapBytes(samples);
    const bytes = bytesOf(samples);
    const stored = new Uint8Array(bytes.length / rowBytes * storedBytes);
    for (let from = 0, to = 0; from < bytes.length; from += rowBytes, to += storedBytes) {
      const row = bytes.subarray(from, from + rowBytes);
      const into = stored.subarray(to + 1, to + storedBytes);
      stored[to] = filter;
      if (filter === PAETH) filterByPaeth(row, above, cellBytes, into);
      else packBits(row, bits, into);
      above = row;
    }
    yield stored;
  }
}

function packBits(row: Uint8Array, bits: number, into: Uint8Array): void {
  for (let at = 0, bit = 0; at < row.length; at++, bit += bits) {
    into[bit >>> 3] |= row[at] << 8 - bits - (bit & 7);
  }
}
