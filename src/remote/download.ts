/** Fetches the bytes of one version of an object, and never those of another. */
import { Buffer } from "node:buffer";
import { fail } from "../errors.ts";
import {
  cutShort,
  type Edition,
  encodingOf,
  lengthOf,
  partOf,
  rangeHeaders,
  validatorOf,
  wrongRange,
} from "./look-up.ts";
import type { Target } from "./redirects.ts";
import { type Reply, request, Setback } from "./request.ts";

export type Download = {
  target: Target;
  edition: Edition;
  signal: AbortSignal;
  /** After a failure, a position may be written again. */
  write(bytes: Uint8Array, position: number): void;
};

/** The answers that say that the object is no longer the one asked for. */
const GONE = [404, 410, 412, 416];

export async function downloadRange(download: Download, start: number, end: number): Promise<void> {
  const { target, edition, signal, write } = download;
  const condition = edition.strongTag && { "if-match": edition.strongTag };
  let reached = start;

  async function read(reply: Reply): Promise<void> {
    requireSame(download, reply);
    if (encodingOf(reply)) throw new Setback("compressed a range");
    // One node of a CDN may send it all where the others send ranges.
    const whole = { start: 0, end, size: lengthOf(reply) };
    const part = reply.status === 206 ? partOf(reply) : whole;
    if ((part.size ?? edition.size) !== edition.size) failAsReplaced(target);
    if (part.start > reached || part.end <= reached) throw wrongRange();
    let position = part.start;
    for await (const chunk of reply.body) {
      if (part !== whole && position + chunk.length > part.end) throw wrongRange();
      const wanted = chunk.subarray(reached - position, end - position);
      write(wanted, reached);
      reached += wanted.length;
      position += chunk.length;
      if (reached === end && (part === whole || part.end > end)) return;
    }
    if (reached < Math.min(part.end, end)) throw cutShort();
  }

  // A server may send less than was asked for, and say so.
  while (reached < end) {
    await request(target, signal, {
      headers: () => ({ ...rangeHeaders(Math.min(reached, end - 1), end), ...condition }),
      accepts: [206, ...GONE],
      read: (reply) => reached < end ? read(reply) : Promise.resolve(),
    });
  }
}

/** From a server that has no ranges. It gives the size, which `checkSize` may refuse early. */
export function downloadWhole(
  { target, edition, signal, write }: Download,
  checkSize: (size: number) => void,
): Promise<number> {
  const { head } = edition;
  return request(target, signal, {
    accepts: GONE,
    async read(reply) {
      if (reply.status !== 200) failAsReplaced(target);
      let size = 0;
      for await (const chunk of reply.body) {
        checkSize(size + chunk.length);
        // One answer is one version, and only the head has been read from another answer.
        const seen = head.subarray(size, size + chunk.length);
        if (Buffer.compare(seen, chunk.subarray(0, seen.length)) !== 0) failAsReplaced(target);
        write(chunk, size);
        size += chunk.length;
      }
      const announced = lengthOf(reply);
      if (size < (announced ?? edition.size ?? head.length)) throw cutShort();
      if (size !== (edition.size ?? size) || size < head.length) failAsReplaced(target);
      return size;
    },
  });
}

/** Not every server heeds If-Match, so each answer is checked too. */
function requireSame({ target, edition }: Download, reply: Reply): void {
  const isSame = !GONE.includes(reply.status) && validatorOf(reply) === edition.validator;
  if (!isSame) failAsReplaced(target);
}

function failAsReplaced({ name }: Target): never {
  return fail("VERSION_CONFLICT", `${name} was replaced while it was being read. Repeat the call.`);
}
