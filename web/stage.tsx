/** The middle of the page: the chosen resource on the map and in the table, or why it is not. */
import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Handle } from "../rpc/client/mod.ts";
import { Table } from "./features/table.tsx";
import { Icon } from "./icon.tsx";
import { MapView } from "./map/map-view.tsx";
import { canBeDrawn, type Drawing, drawingOf } from "./map/tiles.ts";
import type { Frame } from "./panels/snippet.ts";
import type { Session } from "./session.ts";
import { Notice, Pending } from "./states.tsx";
import type { Chosen } from "./use-chosen.ts";
import { useLoad } from "./use-load.ts";
import type { View } from "./view.ts";
import { counted } from "./words.ts";

const DARK = matchMedia("(prefers-color-scheme: dark)");

type Props = {
  session: Session;
  view: View;
  chosen: Chosen;
  onFrame(frame: Frame): void;
  onAdd(): void;
  onOpen(): void;
};

export function Stage({ session, view, chosen, onFrame, onAdd, onOpen }: Props): VNode {
  const { handle } = chosen;
  const load = useLoad((signal) => {
    return handle && canBeDrawn(handle) ? drawingOf(session, { handle, view }, signal) : undefined;
  }, [
    handle?.id,
    handle?.version,
    view.filter,
    view.band,
    view.colormap,
    view.rescale,
    view.slice,
  ]);
  const drawing = load.value?.handle.id === handle?.id ? load.value : undefined;
  const [beneath, setBeneath] = useState<Drawing>();

  // A map takes its colours when it is made.
  const [isDark, setIsDark] = useState(DARK.matches);
  useEffect(() => void (DARK.onchange = () => setIsDark(DARK.matches)), []);

  function whyNotDrawn(): VNode {
    if (!handle) return <Pending load={chosen} label="Opening" />;
    return canBeDrawn(handle)
      ? <Pending load={load} label="Drawing" />
      : adviceOn(handle, view, session);
  }

  const hasTable = handle?.kind === "features";
  const hasOnlyTable = hasTable && !canBeDrawn(handle);
  return (
    <main class="stage">
      <header>
        <Title view={view} chosen={chosen} />
        {(beneath || drawing?.legend) && (
          <button
            type="button"
            aria-pressed={beneath !== undefined}
            title={beneath
              ? "Take it off the map"
              : "Keep this grid on the map, under what you choose next"}
            onClick={() => setBeneath(beneath ? undefined : drawing)}
          >
            <Icon name="pin" />
            <span>{beneath?.handle.name ?? "Keep beneath"}</span>
          </button>
        )}
      </header>
      <section class={hasOnlyTable ? "map unused" : "map"} aria-label="Map view">
        <MapView
          key={isDark}
          apiKey={session.access.key}
          view={view}
          drawing={drawing}
          beneath={beneath}
          onFrame={onFrame}
        />
        {!drawing && <div class="over card">{whyNotDrawn()}</div>}
      </section>
      {hasTable && (
        <Table key={handle.id} handle={handle} view={view} onAdd={onAdd} onOpen={onOpen} />
      )}
    </main>
  );
}

function Title({ view: { path, subsets }, chosen }: { view: View; chosen: Chosen }): VNode {
  const { handle, warnings } = chosen;
  const names = [...path, ...subsets];
  const facts = [
    subsets.length > 0 ? "subset" : handle?.format,
    handle?.crs?.code,
    handle?.count !== undefined && counted(handle.count, "feature"),
    warnings.length > 0 && counted(warnings.length, "warning"),
  ];
  return (
    <>
      <h2>
        <span class="muted">{names.slice(0, -1).map((name) => `${name} / `)}</span>
        {names.at(-1) ?? "Explorer"}
      </h2>
      <p class="muted">{names.length > 0 && facts.filter(Boolean).join(" · ")}</p>
    </>
  );
}

function adviceOn({ kind, grid, type }: Handle, { path }: View, { access }: Session): VNode {
  if (path.length === 0) {
    const more = access.mayWrite ? ", or drop a file on this page to upload it" : "";
    return (
      <Notice icon="aggregate" title="Choose a store">
        Pick one from the list to see it here{more}.
      </Notice>
    );
  }
  if (kind === "aggregate") {
    return (
      <Notice icon={kind} title="Choose what to draw">
        What this holds is in the list, below its name.
      </Notice>
    );
  }
  if (kind === "document") {
    return (
      <Notice icon={kind} title="A document">
        It holds nothing to draw. Its content is under Details.
      </Notice>
    );
  }
  if (type && !type.geometry) {
    return <Notice title="No geometry">This is a plain table, so it is not on the map.</Notice>;
  }
  if (grid && !grid.transform) {
    return (
      <Notice icon={kind} title="Not georeferenced">
        Nothing says where its cells lie. Put a world file and a .prj beside it, or open it in code
        with the options transform and crs.
      </Notice>
    );
  }
  return (
    <Notice icon={grid && kind} title="No CRS">
      Its coordinates have no known reference system, so they cannot be put on the map. Give the
      file one, for most formats by a .prj of the same name.
    </Notice>
  );
}
