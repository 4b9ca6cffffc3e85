import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { Icon } from "../icon.tsx";
import type { Session } from "../session.ts";
import type { Chosen } from "../use-chosen.ts";
import { useEvents } from "../use-events.ts";
import type { View } from "../view.ts";
import { Tree } from "./tree.tsx";
import { DropZone, UploadButton, UploadList } from "./uploads.tsx";
import { useUploads } from "./use-uploads.ts";

type Props = { session: Session; view: View; chosen: Chosen; signOut?(): void };

export function Sidebar({ session, view, chosen, signOut }: Props): VNode {
  const { root, access: { tenant, mayWrite } } = session;
  const [changes, setChanges] = useState(0);
  function changed(): void {
    setChanges((count) => count + 1);
    // The file that could not be opened may just have been uploaded.
    if (chosen.error) chosen.reload();
  }
  useEvents(root, { changed });
  // A folder has no event for what another program puts into it.
  useEffect(() => {
    addEventListener("focus", changed);
    return () => removeEventListener("focus", changed);
  });
  const uploads = useUploads(session, changed);
  const into = folderOf(view, chosen);

  // Only a narrow window folds the tree away.
  const [isFolded, setIsFolded] = useState(false);
  const isLeaf = chosen.handle && chosen.handle.kind !== "aggregate";
  useEffect(() => setIsFolded(isLeaf ?? false), [chosen.handle?.id]);

  return (
    <nav class={isFolded ? "sidebar folded" : "sidebar"} aria-label="Stores">
      <header>
        <h1 class="brand">
          <a href="#/">
            <img src="explorer/icon.svg" alt="" />geosilo
          </a>
        </h1>
        <button
          type="button"
          class="fold"
          aria-expanded={!isFolded}
          onClick={() => setIsFolded(!isFolded)}
        >
          <Icon name="menu" />Stores
        </button>
        {mayWrite && <UploadButton uploads={uploads} into={into} />}
      </header>
      <Tree session={session} chosen={view.path} trail={chosen.trail} changes={changes} />
      <UploadList uploads={uploads} />
      <footer>
        <span>{[signOut && tenant, !mayWrite && "read only"].filter(Boolean).join(" · ")}</span>
        {signOut && <button type="button" class="link" onClick={signOut}>Sign out</button>}
        <a href="explorer/licences.txt" target="_blank" rel="noopener">Licences</a>
      </footer>
      <DropZone uploads={uploads} into={into} mayWrite={mayWrite} />
    </nav>
  );
}

/** The chosen folder, or the one that holds what is chosen. */
function folderOf({ path }: View, { trail }: Chosen): string[] {
  if (!trail) return path.slice(0, -1);
  return path.slice(0, trail.findLastIndex(({ format }) => format === "folder"));
}
