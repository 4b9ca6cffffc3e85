import { useState } from "preact/hooks";
import type { Handle } from "../rpc/client/mod.ts";
import type { Session } from "./session.ts";
import { useEvents } from "./use-events.ts";
import { type Load, useLoad } from "./use-load.ts";
import { subjectOf, type View } from "./view.ts";

const MAX_HEARD = 20;

export type Chosen = Omit<Load<unknown>, "value"> & {
  /** From the root to `handle`. Both are missing until the resource is open. */
  trail?: Handle[];
  handle?: Handle;
  warnings: string[];
};

/** The resource of the view, described again whenever it changes. */
export function useChosen(session: Session, view: View): Chosen {
  const subject = subjectOf(view);
  const { value, ...load } = useLoad(async (signal) => {
    return { subject, trail: await session.trailOf(view, signal) };
  }, [subject]);
  const trail = value?.subject === subject ? value.trail : undefined;
  const handle = trail?.at(-1);

  const [heard, setHeard] = useState<{ subject: string; message: string }[]>([]);
  // The tree listens to the root, and so hears what a folder would.
  useEvents(handle?.kind === "aggregate" ? undefined : handle, {
    changed: load.reload,
    warned: (message) =>
      setHeard((before) => [...before.slice(1 - MAX_HEARD), { subject, message }]),
  });
  const later = heard.filter((each) => each.subject === subject).map(({ message }) => message);
  return { ...load, trail, handle, warnings: [...new Set([...handle?.warnings ?? [], ...later])] };
}
