/** A whole object on this machine: for SQLite and GDAL, and for a server that has no ranges. */
import { ftruncateSync, mkdtempSync, rmSync, writeSync } from "node:fs";
import { join } from "node:path";
import { fail } from "../errors.ts";
import { Descriptor } from "../io/descriptor.ts";
import { onFile } from "../io/file-errors.ts";
import { temporaryFolder } from "../thread.ts";
import { type Download, downloadRange, downloadWhole } from "./download.ts";
import { isPlainName } from "./urls.ts";

const MAX_COPY_BYTES = 1024 ** 3;

export type Copy = { path: string; size: number; remove(): void };

/** The copy has a folder to itself, and the object's name, which GDAL goes by. */
export async function copyObject(download: Omit<Download, "write">): Promise<Copy> {
  const { target: { name }, edition } = download;
  const copyName = `the copy of ${name}`;
  function checkSize(size: number): void {
    if (size <= MAX_COPY_BYTES) return;
    const cause = edition.hasRanges ? "its format needs a file" : "its server has no safe ranges";
    const problem = `${name} has to be copied whole, since ${cause}, and has more than 1 GiB`;
    fail("LIMIT_EXCEEDED", `${problem}. Download it, and open it from disk.`);
  }
  checkSize(edition.size ?? 0);

  const folder = onFile(copyName, () => mkdtempSync(join(temporaryFolder(), "geosilo-remote-")));
  const remove = (): void => rmSync(folder, { recursive: true, force: true });
  const path = join(folder, isPlainName(name) ? name : "copy");
  let file: Descriptor | undefined;
  try {
    const descriptor = file = onFile(copyName, () => new Descriptor(path, "wx"));
    const write = (bytes: Uint8Array, position: number): void =>
      onFile(copyName, () => writeAll(descriptor.number, bytes, position));
    const size = await fill({ ...download, write }, checkSize);
    // An earlier try may have got further into a longer body.
    onFile(copyName, () => ftruncateSync(descriptor.number, size));
    return { path, size, remove };
  } catch (error) {
    remove();
    throw error;
  } finally {
    file?.close();
  }
}

async function fill(download: Download, checkSize: (size: number) => void): Promise<number> {
  const { head, size, hasRanges } = download.edition;
  if (size === undefined || (!hasRanges && size > head.length)) {
    return await downloadWhole(download, checkSize);
  }
  download.write(head, 0);
  await downloadRange(download, head.length, size);
  return size;
}

function writeAll(descriptor: number, bytes: Uint8Array, position: number): void {
  for (let done = 0; done < bytes.length;) {
    done += writeSync(descriptor, bytes, done, bytes.length - done, position + done);
  }
}
