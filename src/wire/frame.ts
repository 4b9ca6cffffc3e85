/**
 * The binary form of a value that holds typed arrays: a 32-bit little-endian length, a JSON head
 * of that length, then the arrays, each starting at a multiple of eight bytes. The head says where
 * in the answer each array belongs, so no value in the answer can be mistaken for a reference.
 */
import { fail } from "../errors.ts";
import { bytesOf, type DataType, SAMPLE_ARRAYS, viewSamples } from "../samples.ts";

export const FRAME_TYPE = "application/vnd.geosilo.frame";

const VERSION = 1;
const LENGTH_BYTES = 4;

type Key = string | number;
type ArrayEntry = { path: Key[]; type: DataType; byteLength: number };
type Head = { version: number; answer: unknown; arrays: ArrayEntry[] };

/** A copy of the value in which each typed array is replaced by what `replace` gives for it. */
export function replaceArrays(
  value: unknown,
  replace: (array: ArrayBufferView, path: Key[]) => unknown,
  path: Key[] = [],
): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (ArrayBuffer.isView(value)) return replace(value, path);
  if (Array.isArray(value)) {
    return value.map((item, index) => replaceArrays(item, replace, [...path, index]));
  }
  const entries = Object.entries(value).map(([key, member]) => {
    return [key, replaceArrays(member, replace, [...path, key])];
  });
  return Object.fromEntries(entries);
}

export function encodeFrame(
  value: unknown,
  replacer?: (this: Record<string, unknown>, key: string, value: unknown) => unknown,
): Uint8Array<ArrayBuffer> {
  const arrays: ArrayEntry[] = [];
  const contents: Uint8Array[] = [];
  const answer = replaceArrays(value, (array, path) => {
    arrays.push({ path, type: typeOf(array), byteLength: array.byteLength });
    contents.push(bytesOf(array));
    return null;
  });
  const head = new TextEncoder().encode(
    JSON.stringify({ version: VERSION, answer, arrays }, replacer),
  );
  const offsets = offsetsOf(head.length, arrays);
  const frame = new Uint8Array(offsets[arrays.length]);
  new DataView(frame.buffer).setUint32(0, head.length, true);
  frame.set(head, LENGTH_BYTES);
  contents.forEach((content, index) => frame.set(content, offsets[index]));
  return frame;
}

/** Where the arrays of a frame start, from as few of its bytes as that takes. */
export async function arrayStartsOf(
  read: (position: number, length: number) => Promise<Uint8Array>,
): Promise<number[]> {
  const start = await read(0, LENGTH_BYTES);
  const headLength = new DataView(start.buffer, start.byteOffset).getUint32(0, true);
  return offsetsOf(headLength, parseHead(await read(LENGTH_BYTES, headLength)).arrays);
}

/** A `TextDecoder` may refuse shared memory, so it gets a copy. */
function parseHead(bytes: Uint8Array): Head {
  return JSON.parse(new TextDecoder().decode(new Uint8Array(bytes)));
}

/** The arrays of the answer are views on `buffer`: nothing is copied. */
export function decodeFrame(
  buffer: ArrayBufferLike,
  checkHead?: (json: Uint8Array) => void,
): unknown {
  const headLength = new DataView(buffer).getUint32(0, true);
  const head = new Uint8Array(buffer, LENGTH_BYTES, headLength);
  checkHead?.(head);
  const { version, answer, arrays } = parseHead(head);
  if (version !== VERSION) {
    fail("INTERNAL", `The frame is of version ${version}. Use a client of the server's own.`);
  }
  const offsets = offsetsOf(headLength, arrays);
  for (const [index, { path, type, byteLength }] of arrays.entries()) {
    const samples = viewSamples(type, new Uint8Array(buffer, offsets[index], byteLength));
    const holder = path.slice(0, -1).reduce(ownMember, Object(answer));
    Reflect.set(holder, path[path.length - 1], samples);
  }
  return answer;
}

function ownMember(holder: object, key: Key): object {
  return Object(Object.getOwnPropertyDescriptor(holder, key)?.value);
}

/** Where each array starts, and last where the frame ends. */
function offsetsOf(headLength: number, arrays: ArrayEntry[]): number[] {
  const offsets = [aligned(LENGTH_BYTES + headLength)];
  for (const { byteLength } of arrays) {
    offsets.push(aligned(offsets[offsets.length - 1] + byteLength));
  }
  return offsets;
}

function aligned(offset: number): number {
  return Math.ceil(offset / 8) * 8;
}

function typeOf(array: ArrayBufferView): DataType {
  let type: DataType;
  for (type in SAMPLE_ARRAYS) if (array instanceof SAMPLE_ARRAYS[type]) return type;
  return "uint8";
}
