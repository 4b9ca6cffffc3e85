import { fail } from "../errors.ts";
import type { DatabaseMount } from "../formats/postgres/settings.ts";
import type { Storage } from "./storage.ts";

/** A database server. It has no bytes to read, and its provider watches for changes itself. */
export class DatabaseStorage implements Storage {
  readonly name: string;
  readonly database: DatabaseMount;

  constructor(name: string, database: DatabaseMount) {
    this.name = name;
    this.database = database;
  }

  kind(): Promise<"database"> {
    return Promise.resolve("database");
  }

  open(): never {
    return fail("INCOMPATIBLE_RESOURCE", `${this.name} is a database, not a file.`);
  }

  sidecar(): Promise<undefined> {
    return Promise.resolve(undefined);
  }

  list(): Promise<string[]> {
    return Promise.resolve([]);
  }

  child(name: string): never {
    return fail("NOT_FOUND", `${this.name} is a database, so it holds no file ${name}.`);
  }

  stamp(): Promise<string> {
    return Promise.resolve("database");
  }

  remember(): Promise<void> {
    return Promise.resolve();
  }

  hasChanged(): Promise<boolean> {
    return Promise.resolve(false);
  }
}
