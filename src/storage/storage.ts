import type { Component } from "../dataset.ts";
import type { DatabaseMount } from "../formats/postgres/settings.ts";
import type { ByteSource } from "../io/source.ts";

/** A place that may hold a file or a folder, or an input given in memory. */
export interface Storage {
  /** The last part of its location. Messages use this, so that they show no path of the server. */
  readonly name: string;
  /** Where it is on this machine, for a library that opens files itself. */
  readonly path?: string;
  /** How to connect, if it is a database. */
  readonly database?: DatabaseMount;
  /** What a folder lists besides its files. These hide files of the same names. */
  readonly mounts?: readonly Component[];
  kind(): Promise<"file" | "folder" | "database" | "missing">;
  /** A new source over the file. The caller closes it. */
  open(): Promise<ByteSource>;
  /** The file of this name beside it, in any letter case. `stamp` watches it from then on. */
  sidecar(name: string): Promise<Storage | undefined>;
  /** The names in a folder, in no order. */
  list(): Promise<string[]>;
  child(name: string): Promise<Storage>;
  /** Text that changes with the file, and when a sidecar that was looked for comes or changes. */
  stamp(): Promise<string>;
  /** Notes the files as they are now. A sidecar that is first looked for later is noted as found. */
  remember(): Promise<void>;
  /** Whether any of them is no longer as it was noted. */
  hasChanged(): Promise<boolean>;
}
