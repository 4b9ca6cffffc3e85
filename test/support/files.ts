import { readdirSync } from "node:fs";

/** Bytes that differ from place to place, and from those of another seed. */
export function pattern(length: number, seed = 0) {
  const words = new Uint32Array(Math.ceil(length / 4));
  for (let at = 0; at < words.length; at++) words[at] = at * 7 + seed;
  return new Uint8Array(words.buffer, 0, length);
}

/** A body that is sent as the test says. */
export function heldBody(first: Uint8Array) {
  let controller;
  const body = new ReadableStream({ start: (given) => void (controller = given) });
  controller.enqueue(first);
  return { body, send: (bytes) => controller.enqueue(bytes), end: () => controller.close() };
}

/** The dot files below a folder. */
export function litterIn(folder: string) {
  return readdirSync(folder, { recursive: true }).filter((name) => /(^|\/)\./.test(name));
}

export function featuresOf(count: number, note = "a") {
  return Array.from({ length: count }, (_, n) => {
    return { geometry: { type: "Point", coordinates: [n % 90, 1] }, properties: { n, note } };
  });
}
