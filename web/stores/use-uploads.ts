/** Sends files one after another, and replaces none unless the user says so. */
import { useRef, useState } from "preact/hooks";
import { connect } from "../../rpc/client/mod.ts";
import { messageOf, reasonOf } from "../../src/errors.ts";
import { SERVER, type Session } from "../session.ts";
import { fetchWithProgress } from "./fetch-with-progress.ts";

export type Upload = {
  file: File;
  path: string[];
  stop: AbortController;
  state: "sending" | "exists" | "done" | "failed";
  share: number;
  notes: string[];
};

export type Uploads = {
  all: Upload[];
  /** `folders` are the names of those among the files that are none. */
  add(files: File[], into: string[], folders?: string[]): Promise<void>;
  replace(upload: Upload): void;
  dismiss(upload: Upload): void;
};

export function useUploads(session: Session, onStored: () => void): Uploads {
  const [all, setAll] = useState<Upload[]>([]);
  const queue = useRef(Promise.resolve());

  function update({ stop }: Upload, change: Partial<Upload>): void {
    setAll((before) => before.map((each) => each.stop === stop ? { ...each, ...change } : each));
  }

  async function send(upload: Upload, ifNoneMatch?: string): Promise<void> {
    const { file, path, stop: { signal } } = upload;
    const fetch = fetchWithProgress((share) => update(upload, { share }));
    try {
      const silo = connect(SERVER, { key: session.access.key, fetch });
      const { warnings } = await silo.upload(path.join("/"), file, { ifNoneMatch, signal });
      update(upload, { state: "done", notes: warnings });
      onStored();
    } catch (error) {
      if (reasonOf(error) === "VERSION_CONFLICT") update(upload, { state: "exists" });
      else update(upload, { state: "failed", notes: [messageOf(error)] });
    }
  }

  function enqueue(upload: Upload, ifNoneMatch?: string): void {
    update(upload, { state: "sending", share: 0 });
    queue.current = queue.current.then(() => send(upload, ifNoneMatch));
  }

  async function add(files: File[], into: string[], folders: string[] = []): Promise<void> {
    const fresh = files.map((file): Upload => {
      const path = [...into, file.name];
      return { file, path, stop: new AbortController(), state: "sending", share: 0, notes: [] };
    });
    setAll((before) => [...before.filter(({ state }) => state !== "done"), ...fresh]);
    // The listing spares sending a file only to be refused. It is `If-None-Match` that makes sure.
    const listing = await session.trailOf({ path: into, subsets: [] })
      .then((trail) => trail.at(-1)?.components()).catch(() => undefined);
    for (const upload of fresh) {
      const { name } = upload.file;
      if (folders.includes(name)) {
        update(upload, { state: "failed", notes: ["This is a folder. Drop the files in it."] });
      } else if (listing?.items.some((item) => item.name === name)) {
        update(upload, { state: "exists" });
      } else enqueue(upload, "*");
    }
  }

  function dismiss({ stop }: Upload): void {
    stop.abort();
    setAll((before) => before.filter((each) => each.stop !== stop));
  }

  return { all, add, replace: (upload) => enqueue(upload), dismiss };
}
