/** A picture as a file. PNG is written here, which is quicker than through sharp, and smaller. */
import { Buffer } from "node:buffer";
import { deflateSync } from "node:zlib";
import { pngChunk, pngStart } from "../formats/worldfile/png-chunks.ts";
import { lazy } from "../lazy.ts";
import { type Picture, rgbaOf } from "./paint.ts";
import type { ImageFormat } from "./request.ts";

const QUALITY = 85;
const COLOR_TYPES = { indexed: 3, rgba: 6 };
const UP_FILTER = 2;
/** The first level is a little quicker, and makes files up to twice as large. */
const DEFLATE_LEVEL = 2;

const sharps = lazy(() => import("sharp"));

/** The bytes have a buffer of their own, which can be transferred. */
export async function encode(
  picture: Picture,
  format: ImageFormat,
): Promise<Uint8Array<ArrayBuffer>> {
  if (format === "png") return new Uint8Array(pngOf(picture));
  const { default: sharp } = await sharps();
  const { side } = picture;
  const image = sharp(rgbaOf(picture), { raw: { width: side, height: side, channels: 4 } });
  if (format === "webp") image.webp({ quality: QUALITY, effort: 2 });
  else image.flatten().jpeg({ quality: QUALITY });
  return new Uint8Array(await image.toBuffer());
}

function pngOf(picture: Picture): Buffer {
  const { side, palette } = picture;
  const colorType = palette ? COLOR_TYPES.indexed : COLOR_TYPES.rgba;
  const packed = deflateSync(filtered(picture), { level: DEFLATE_LEVEL, chunkSize: 1 << 16 });
  return Buffer.concat([
    pngStart({ width: side, height: side, bits: 8, colorType }),
    ...palette ? paletteChunks(palette) : [],
    pngChunk("IDAT", packed),
    pngChunk("IEND", new Uint8Array()),
  ]);
}

function paletteChunks(palette: Uint8Array): Uint8Array[] {
  const alphas = new Uint8Array(palette.length / 4);
  const triples = new Uint8Array(3 * alphas.length);
  for (let at = 0; at < palette.length; at++) {
    if (at % 4 === 3) alphas[at >> 2] = palette[at];
    else triples[at - (at >> 2)] = palette[at];
  }
  const colors = pngChunk("PLTE", triples);
  return alphas.every((alpha) => alpha === 255) ? [colors] : [colors, pngChunk("tRNS", alphas)];
}

/** Each row as its difference from the row above. */
function filtered({ side, data }: Picture): Uint8Array {
  const length = data.length / side;
  const rows = new Uint8Array(data.length + side);
  rows.set(data.subarray(0, length), 1);
  for (let row = 1; row < side; row++) {
    rows[row * (length + 1)] = UP_FILTER;
    for (let i = row * length, end = i + length; i < end; i++) {
      rows[i + row + 1] = data[i] - data[i - length];
    }
  }
  return rows;
}
