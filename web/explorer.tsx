/** The page once it has a session: the stores, the stage with its map and table, and the panels. */
import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Handle } from "../rpc/client/mod.ts";
import { Editor } from "./features/editor.tsx";
import { mayDropEdits } from "./features/unsaved.ts";
import { Actors } from "./panels/actors.tsx";
import { Code } from "./panels/code.tsx";
import { Details } from "./panels/details.tsx";
import { Inspector, type Tab } from "./panels/inspector.tsx";
import { Origin } from "./panels/origin.tsx";
import type { Frame } from "./panels/snippet.ts";
import { SERVER, type Session } from "./session.ts";
import { Stage } from "./stage.tsx";
import { Notice } from "./states.tsx";
import { Sidebar } from "./stores/sidebar.tsx";
import { useChosen } from "./use-chosen.ts";
import { show, subjectOf, useView } from "./view.ts";

export function Explorer({ session, signOut }: { session: Session; signOut?(): void }): VNode {
  const view = useView();
  const subject = subjectOf(view);
  const chosen = useChosen(session, view);
  const { trail, handle, warnings } = chosen;
  const [frame, setFrame] = useState<Frame>();
  const [tab, setTab] = useState("Details");
  const [isAdding, setIsAdding] = useState(false);

  useEffect(() => {
    document.title = [...view.path.slice(-1), "geosilo"].join(" · ");
    setIsAdding(false);
    if (view.feature) setTab("Feature");
  }, [subject, view.feature]);

  function add(): void {
    if (!isAdding && !mayDropEdits()) return;
    setIsAdding(true);
    enterEditor();
  }

  /** In a narrow window this also brings it into sight. */
  function enterEditor(): void {
    setTab("Feature");
    document.getElementById("panel")?.focus();
  }

  function showFeature(feature?: string): void {
    setIsAdding(false);
    chosen.reload();
    show({ ...view, feature });
    // What has the focus is about to go, and the keyboard's place must not go with it.
    if (!feature) document.querySelector<HTMLElement>('tr[tabindex="0"]')?.focus();
    else if (isAdding) enterEditor();
  }

  function editorOf(features: Handle): VNode {
    const id = isAdding ? undefined : view.feature;
    return (
      <Editor key={`${features.id}/${id ?? ""}`} handle={features} id={id} onDone={showFeature} />
    );
  }

  function tabOn(name: string, content: (handle: Handle, trail: Handle[]) => VNode): Tab {
    const absent = <Notice title={chosen.error ? "Nothing to show" : "Loading…"} />;
    return { name, content: () => handle && trail ? content(handle, trail) : absent };
  }

  const screen = { server: SERVER, hasKey: session.access.key !== undefined, view, frame };
  const hasFeature = handle?.kind === "features" && (isAdding || view.feature);
  const tabs = [
    tabOn("Details", (handle) => <Details key={handle.id} handle={handle} warnings={warnings} />),
    tabOn(
      "Origin",
      ({ id }, trail) => <Origin key={id} session={session} trail={trail} view={view} />,
    ),
    { name: "Actors", content: () => <Actors silo={session.silo} /> },
    tabOn("Code", (_, trail) => <Code screen={{ ...screen, trail }} />),
    ...hasFeature ? [{ ...tabOn("Feature", editorOf), holdsInput: true }] : [],
  ];

  return (
    <div class="explorer">
      <Sidebar session={session} view={view} chosen={chosen} signOut={signOut} />
      <Stage
        session={session}
        view={view}
        chosen={chosen}
        onFrame={setFrame}
        onAdd={add}
        onOpen={enterEditor}
      />
      <Inspector tabs={tabs} current={tab} choose={setTab} />
    </div>
  );
}
