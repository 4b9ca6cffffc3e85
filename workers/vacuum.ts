/** The entry point of a worker that compacts one SQLite file for a confined one. */
import { messageOf } from "../src/errors.ts";
import { checkJournals, openSqlite } from "../src/sql/open.ts";
import type { SqliteFault } from "../src/thread.ts";

declare const self: {
  onmessage: ((event: MessageEvent<string>) => void) | null;
  postMessage(fault?: SqliteFault): void;
};

function vacuum(path: string): void {
  checkJournals(path);
  using handle = openSqlite(path, "rw");
  for (const statement of ["PRAGMA synchronous = EXTRA", "PRAGMA fullfsync = ON", "VACUUM"]) {
    handle.prepare(statement).run();
  }
}

self.onmessage = ({ data: path }) => {
  try {
    vacuum(path);
    self.postMessage(undefined);
  } catch (error) {
    self.postMessage({ errcode: Object(error).errcode, message: messageOf(error) });
  }
};
