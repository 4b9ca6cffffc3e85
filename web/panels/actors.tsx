import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import type { Client } from "../../rpc/client/mod.ts";
import { Notice, Pending } from "../states.tsx";
import { useIsVisible } from "../use-events.ts";
import { useLoad } from "../use-load.ts";
import { counted, inBytes } from "../words.ts";

const POLL_MS = 1000;

export function Actors({ silo }: { silo: Client }): VNode {
  const load = useLoad((signal) => silo.actors({ signal }), []);
  const isVisible = useIsVisible();
  useEffect(() => {
    if (load.isLoading || load.error || !isVisible) return;
    const timer = setTimeout(load.reload, POLL_MS);
    return () => clearTimeout(timer);
  }, [load.isLoading, load.value, isVisible]);

  if (!load.value) return <Pending load={load} />;
  const actors = load.value.actors.toSorted((a, b) => a.name.localeCompare(b.name));
  if (actors.length === 0) {
    return <Notice title="All asleep">A store's actor wakes at its next call.</Notice>;
  }
  return (
    <>
      <p class="muted">
        Each store in use has one actor, in a worker of its own. Idle ones go to sleep.
      </p>
      <ul class="actors" aria-label="Actors">
        {actors.map(({ name, kind, state, running, queued, received, cachedBytes }, at) => (
          <li key={at}>
            <span class={`lamp ${running > 0 ? "working" : state}`} />
            <strong>{name === "." ? "Root" : name}</strong>
            <span class="tag">{running > 0 ? `${running} running` : state}</span>
            <p class="muted">
              {[
                kind === "derived" && "derived",
                counted(received, "call"),
                queued > 0 && `${queued} queued`,
                cachedBytes > 0 && `${inBytes(cachedBytes)} cached`,
              ].filter(Boolean).join(" · ")}
            </p>
          </li>
        ))}
      </ul>
    </>
  );
}
