import { EventHub } from "./event-hub.ts";
import type { Service } from "./scope.ts";
import { Snapshots } from "./snapshots.ts";

type Parts = Pick<Service, "book" | "owners" | "registry" | "limits" | "spoolFolder">;

export function createService(parts: Parts): Service {
  const state = { events: new EventHub(), snapshots: new Snapshots() };
  const room = { spooled: new Map(), ledgers: new Map() };
  return { ...parts, ...state, ...room, openStreams: new Map(), refreshes: new Map() };
}
