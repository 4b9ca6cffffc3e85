/** The framing of a PNG file, for whoever writes one. */
import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";

type Header = { width: number; height: number; bits: number; colorType: number };

const SIGNATURE = Uint8Array.of(0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a);

/** The signature, and the IHDR chunk of a picture that is not interlaced. */
export function pngStart({ width, height, bits, colorType }: Header): Buffer {
  const header = Buffer.alloc(13);
  header.writeUInt32BE(width);
  header.writeUInt32BE(height, 4);
  header.set([bits, colorType], 8);
  return Buffer.concat([SIGNATURE, pngChunk("IHDR", header)]);
}

export function pngChunk(type: string, content: Uint8Array): Buffer {
  const bytes = Buffer.alloc(content.length + 12);
  bytes.writeUInt32BE(content.length);
  bytes.write(type, 4, "latin1");
  bytes.set(content, 8);
  bytes.writeUInt32BE(crc32(bytes.subarray(4, -4)), content.length + 8);
  return bytes;
}
