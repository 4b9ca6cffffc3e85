import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { Icon, IconButton } from "../icon.tsx";
import { Notice } from "../states.tsx";
import { inBytes } from "../words.ts";
import type { Upload, Uploads } from "./use-uploads.ts";

/** `into` is the path of a folder. */
type Props = { uploads: Uploads; into: string[] };

function nameOf(path: string[]): string {
  return path.join("/") || "the top folder";
}

export function UploadButton({ uploads, into }: Props): VNode {
  const input = useRef<HTMLInputElement>(null);

  function take({ currentTarget }: { currentTarget: HTMLInputElement }): void {
    uploads.add([...currentTarget.files ?? []], into);
    currentTarget.value = "";
  }

  return (
    <>
      <button
        type="button"
        title={`Upload to ${nameOf(into)}`}
        onClick={() => input.current?.click()}
      >
        <Icon name="upload" />Upload
      </button>
      <input ref={input} type="file" multiple hidden onChange={take} />
    </>
  );
}

/** The whole window takes files. It does so without `mayWrite` too, or the browser would open them. */
export function DropZone({ uploads, into, mayWrite }: Props & { mayWrite: boolean }): VNode | null {
  const [isOver, setIsOver] = useState(false);
  useLayoutEffect(() => {
    function follow(event: DragEvent): void {
      const { dataTransfer, type, relatedTarget } = event;
      if (!dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      setIsOver(type === "dragover" || (type === "dragleave" && relatedTarget !== null));
      if (type !== "drop" || !mayWrite) return;
      const entries = [...dataTransfer.items].map((item) => item.webkitGetAsEntry());
      const folders = entries.flatMap((entry) => entry?.isDirectory ? entry.name : []);
      uploads.add([...dataTransfer.files], into, folders);
    }
    const leaving = new AbortController();
    for (const type of ["dragover", "dragleave", "drop"] as const) {
      document.addEventListener(type, follow, { signal: leaving.signal });
    }
    return () => leaving.abort();
  }, [into.join("/")]);

  if (!isOver) return null;
  const title = mayWrite ? `Drop to upload to ${nameOf(into)}` : "You may only read here";
  return (
    <div class="drop-zone">
      <Notice icon={mayWrite ? "upload" : "warning"} title={title} />
    </div>
  );
}

export function UploadList({ uploads }: { uploads: Uploads }): VNode {
  return (
    <ul class="uploads" aria-label="Uploads" aria-live="polite">
      {uploads.all.map((upload, at) => <Transfer key={at} upload={upload} uploads={uploads} />)}
    </ul>
  );
}

function Transfer({ upload, uploads }: { upload: Upload; uploads: Uploads }): VNode {
  const { file, path, state, share, notes } = upload;
  const dismiss = (): void => uploads.dismiss(upload);
  const verb = state === "sending" ? "Cancel" : "Dismiss";
  return (
    <li class="card">
      <header>
        <strong>{path.join("/")}</strong>
        <IconButton icon="close" label={`${verb} ${file.name}`} onClick={dismiss} />
      </header>
      {state === "sending" && <progress value={share} aria-label={`Uploading ${file.name}`} />}
      {state === "done" && <p class="muted">Uploaded, {inBytes(file.size)}</p>}
      {state === "exists" && (
        <>
          <p>A file of this name is there already. Replace it?</p>
          <div class="actions">
            <button type="button" class="danger" onClick={() => uploads.replace(upload)}>
              Replace
            </button>
            <button type="button" onClick={dismiss}>Skip</button>
          </div>
        </>
      )}
      {notes.map((note) => <p key={note} class={state === "failed" ? "wrong" : "muted"}>{note}</p>)}
    </li>
  );
}
