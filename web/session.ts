import { type Client, connect, type Handle } from "../rpc/client/mod.ts";
import { refusal } from "../rpc/client/send.ts";
import type { Access } from "../rpc/explorer.ts";
import { reasonOf } from "../src/errors.ts";
import type { View } from "./view.ts";

/** The server as this page reached it, which may be at a proxy's path. */
export const SERVER: string = new URL(".", location.href).href;

type Caller = { key?: string; onRefused(): void };

export function headersFor(key?: string): Record<string, string> {
  return key === undefined ? {} : { authorization: `Bearer ${key}` };
}

/** For the routes that the client does not cover. */
export async function getJson<T>(path: string, key?: string, signal?: AbortSignal): Promise<T> {
  const response = await fetch(SERVER + path, { headers: headersFor(key), signal });
  if (response.ok) return await response.json();
  const answer = await response.json().catch(() => undefined);
  throw refusal(answer?.error ?? { message: `The server answered ${response.status}.` }, response);
}

/** Gives nothing if the server wants a key and there is none. */
export async function openSession({ key, onRefused }: Caller): Promise<Session | undefined> {
  const access = await getJson<Access>("explorer/access", key);
  if (access.tenant === undefined) return undefined;
  const silo = connect(SERVER, {
    key,
    async fetch(url, init): Promise<Response> {
      // So that `close` still goes out when the page is left.
      const response = await fetch(url, { ...init, keepalive: url.endsWith("/close") });
      if (response.status === 401) onRefused();
      return response;
    },
  });
  return new Session(silo, await openRoot(silo, access), { ...access, key });
}

async function openRoot(silo: Client, { mayWrite }: Access): Promise<Handle> {
  try {
    return await silo.open(".", { mode: mayWrite ? "write" : "read" });
  } catch (error) {
    if (reasonOf(error) !== "READ_ONLY") throw error;
    return await silo.open(".");
  }
}

/** Every handle of the page comes from the one on the root, and so is closed with that. */
export class Session {
  readonly silo: Client;
  readonly root: Handle;
  readonly access: Access & { key?: string };
  #kept: { source: string; filter: string; id: string }[] = [];

  constructor(silo: Client, root: Handle, access: Session["access"]) {
    this.silo = silo;
    this.root = root;
    this.access = access;
  }

  /** The root, then each resource on the way to that of the view, as they are now. */
  async trailOf({ path, subsets }: View, signal?: AbortSignal): Promise<Handle[]> {
    const trail = [this.root];
    for (const name of path) trail.push(await trail[trail.length - 1].find(name, { signal }));
    for (const filter of subsets) trail.push(await this.#keep(trail[trail.length - 1], filter));
    return trail;
  }

  /** Of a subset that the user has kept. */
  filterOf(id: string): string | undefined {
    return this.#kept.find((kept) => kept.id === id)?.filter;
  }

  async discard(subset: Handle): Promise<void> {
    const ended = await subset.close();
    this.#kept = this.#kept.filter(({ id }) => !ended.includes(id));
  }

  /** If this fails, the handles lapse by themselves. */
  close(): void {
    this.root.close().catch(() => undefined);
  }

  async #keep(source: Handle, filter: string): Promise<Handle> {
    const known = this.#kept.find((kept) => kept.source === source.id && kept.filter === filter);
    if (known) return await this.silo.handle(known.id);
    const subset = await source.subset({ filter });
    this.#kept.push({ source: source.id, filter, id: subset.id });
    return subset;
  }
}
