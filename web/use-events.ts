import { useEffect, useRef, useState } from "preact/hooks";
import type { Handle } from "../rpc/client/mod.ts";

/** A burst of writes is one change to the page. */
const SETTLE_MS = 300;
const RECONNECT_MS = 5000;

type Listener = { changed(): void; warned?(message: string): void };

export function useIsVisible(): boolean {
  const [isVisible, setIsVisible] = useState(!document.hidden);
  useEffect(() => {
    const follow = (): void => setIsVisible(!document.hidden);
    document.addEventListener("visibilitychange", follow);
    return () => document.removeEventListener("visibilitychange", follow);
  }, []);
  return isVisible;
}

/** A hidden page does not listen, since all tabs share a browser's six connections to a server. */
export function useEvents(handle: Handle | undefined, listener: Listener): void {
  const latest = useRef(listener);
  latest.current = listener;
  const mayHaveMissed = useRef(false);
  const isVisible = useIsVisible();

  useEffect(() => {
    if (!isVisible) mayHaveMissed.current = true;
    if (!handle || !isVisible) return;
    const leaving = new AbortController();
    const { signal } = leaving;
    let settling: ReturnType<typeof setTimeout> | undefined;

    function changed(): void {
      settling ??= setTimeout(() => {
        settling = undefined;
        if (!signal.aborted) latest.current.changed();
      }, SETTLE_MS);
    }

    async function hear(source: Handle): Promise<void> {
      const events = source.events({ signal });
      await events.ready;
      if (mayHaveMissed.current) changed();
      mayHaveMissed.current = false;
      for await (const event of events) {
        if (event.type === "changed") changed();
        if (event.type === "warning") latest.current.warned?.(event.message);
      }
    }

    async function keepHearing(source: Handle): Promise<void> {
      while (!signal.aborted) {
        // Whatever ends the stream also fails the page's calls, and is shown there.
        await hear(source).catch(() => undefined);
        if (signal.aborted) return;
        mayHaveMissed.current = true;
        await new Promise((resolve) => setTimeout(resolve, RECONNECT_MS));
      }
    }

    keepHearing(handle);
    return () => leaving.abort();
  }, [handle?.id, isVisible]);
}
