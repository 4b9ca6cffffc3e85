/** Gets a session, asking for a key if the server wants one. */
import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { reasonOf } from "../src/errors.ts";
import { Explorer } from "./explorer.tsx";
import { openSession } from "./session.ts";
import { Failure, Pending } from "./states.tsx";
import { useLoad } from "./use-load.ts";

/** Servers behind one proxy share an origin, and so a storage. */
const KEY_ITEM = `geosilo key ${location.pathname}`;

export function App(): VNode {
  const [caller, setCaller] = useState({ key: sessionStorage.getItem(KEY_ITEM) ?? undefined });
  const load = useLoad(async (signal) => {
    // A key that is revoked is tried once more, which brings up the form and the reason.
    const onRefused = (): unknown => signal.aborted || setCaller({ ...caller });
    const session = await openSession({ ...caller, onRefused });
    if (signal.aborted) session?.close();
    else if (session && caller.key) sessionStorage.setItem(KEY_ITEM, caller.key);
    return session;
  }, [caller]);
  const session = load.isLoading ? undefined : load.value;

  useEffect(() => {
    if (!session) return;
    const close = (): void => session.close();
    // A page that comes back from the browser's cache has closed its handles.
    const reopen = ({ persisted }: PageTransitionEvent): unknown => persisted && load.reload();
    addEventListener("pagehide", close);
    addEventListener("pageshow", reopen);
    return () => {
      removeEventListener("pagehide", close);
      removeEventListener("pageshow", reopen);
      close();
    };
  }, [session]);

  function signOut(): void {
    sessionStorage.removeItem(KEY_ITEM);
    setCaller({ key: undefined });
  }

  if (session) return <Explorer session={session} signOut={caller.key ? signOut : undefined} />;
  const needsKey = !load.isLoading && (!load.error || reasonOf(load.error) === "UNAUTHORIZED");
  return (
    <main class="door">
      <h1 class="brand">
        <img src="explorer/icon.svg" alt="" />geosilo
      </h1>
      {needsKey
        ? <SignIn error={load.error} signIn={(key) => setCaller({ key })} />
        : <Pending load={load} label="Connecting" />}
    </main>
  );
}

function SignIn({ error, signIn }: { error: unknown; signIn(key: string): void }): VNode {
  const [key, setKey] = useState("");
  useEffect(() => document.getElementById("key")?.focus(), []);

  function submit(event: Event): void {
    event.preventDefault();
    signIn(key.trim());
  }

  return (
    <form onSubmit={submit}>
      <p class="muted">This server needs a key. It is kept in this tab until you sign out.</p>
      <label for="key">Key</label>
      <input
        id="key"
        type="password"
        required
        pattern="\s*[!-~]+\s*"
        title="A key has no spaces or accents."
        autocomplete="current-password"
        value={key}
        onInput={({ currentTarget }) => setKey(currentTarget.value)}
      />
      {error !== undefined && <Failure error={error} />}
      <button type="submit" class="primary">Sign in</button>
    </form>
  );
}
