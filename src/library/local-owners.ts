import { basename, resolve } from "node:path";
import { contextOf } from "../call-context.ts";
import { DerivedViews } from "../owner/derived-views.ts";
import { type Answer, answerTo, type Order, type StoreOrder } from "../owner/orders.ts";
import { type Place, storageAt } from "../storage/place.ts";
import { ANY_HOST } from "../remote/hosts.ts";
import { isUrl, normalizeUrl, placeOfUrl } from "../remote/locations.ts";
import { StoreOwner } from "../owner/store-owner.ts";
import type { Owners, Sender, Session } from "../service/scope.ts";
import type { GivenStorage } from "../storage/given-storage.ts";
import { canonicalPath } from "../storage/paths.ts";
import type { Environment } from "../storage/provider.ts";
import { decodeAnswer } from "../wire/records.ts";

/** `locations` are those by which the store has been reached. */
type Active = { owner: StoreOwner; calls: number; locations: Set<string> };

/** Carries out orders on the caller's own thread. A store is open while a call or a handle needs it. */
export class LocalOwners implements Owners {
  readonly areLocal = true;
  readonly #environment: Environment;
  readonly #hasHandle: (location: string) => boolean;
  readonly #derived: DerivedViews;
  /** By canonical path. */
  readonly #stores = new Map<string, Active>();
  /** Input that was handed in, under locations that no path can equal. */
  readonly #given = new Map<string, GivenStorage>();
  /** Locations that are being opened, and have no handle yet. */
  readonly #opening: string[] = [];

  constructor(environment: Environment, hasHandle: (location: string) => boolean) {
    this.#environment = environment;
    this.#hasHandle = hasHandle;
    this.#derived = new DerivedViews(environment.registry);
  }

  /** Gives the input a location for as long as `use` runs, or leaves a handle on it. */
  async at<T>(input: string | GivenStorage, use: (location: string) => Promise<T>): Promise<T> {
    const isPath = typeof input === "string";
    const location = isPath ? this.normalize(input) : `given:${crypto.randomUUID()}/${input.name}`;
    if (!isPath) this.#given.set(location, input);
    this.#opening.push(location);
    try {
      return await use(location);
    } finally {
      this.#opening.splice(this.#opening.indexOf(location), 1);
      await this.#closeUnneeded();
    }
  }

  normalize(location: string): string {
    if (isUrl(location)) return normalizeUrl(location);
    return this.#given.has(location) ? location : resolve(location);
  }

  locate(_session: Session, route: string): { place: Place; route: string } {
    if (isUrl(route)) {
      const place = placeOfUrl(route, "", [ANY_HOST]);
      return { place, route: place.path };
    }
    const path = this.#given.has(route) ? route : canonicalPath(route, basename(route));
    return { place: { path }, route };
  }

  /** What an owner keeps for itself, such as a type or a cached page, is copied for the caller. */
  async send(order: Order, sender: Sender): Promise<Answer> {
    if (order.kind !== "derived") return await this.#toStore(order, sender);
    const { askSource, signal } = sender;
    const call = contextOf(signal);
    call.askSource = askSource && (async (question) => decodeAnswer(await askSource(question)));
    const answer = answerTo(order, await this.#derived.run(order, call));
    return answer.kind === "value" ? structuredClone(answer) : answer;
  }

  letGo(): Promise<void> {
    this.#derived.close();
    return this.#closeUnneeded();
  }

  async #toStore(order: StoreOrder, { name: location, signal }: Sender): Promise<Answer> {
    const active = this.#stores.get(order.place.path) ?? this.#activate(order.place.path);
    active.locations.add(location);
    active.calls++;
    try {
      const call = contextOf(signal);
      const value = await active.owner.carryOut(order, { call, beginWrite: call.checkpoint });
      const isDescription = order.kind === "call" && order.request.name === "describe";
      return answerTo(order, isDescription ? structuredClone(value) : value);
    } finally {
      active.calls--;
      if (!this.#isNeeded(active)) await this.#closeUnneeded();
    }
  }

  #activate(path: string): Active {
    const owner = new StoreOwner(this.#environment, (place) => {
      return this.#given.get(place.path) ?? storageAt(place, this.#environment.cache);
    });
    const active = { owner, calls: 0, locations: new Set<string>() };
    this.#stores.set(path, active);
    return active;
  }

  #isNeeded({ calls, locations }: Active): boolean {
    return calls > 0 || locations.values().some((location) => this.#isWanted(location));
  }

  #isWanted(location: string): boolean {
    return this.#hasHandle(location) || this.#opening.includes(location);
  }

  async #closeUnneeded(): Promise<void> {
    for (const [path, active] of this.#stores) {
      if (!this.#isNeeded(active) && this.#stores.delete(path)) await active.owner.views.close();
    }
    for (const [location, storage] of this.#given) {
      const isUnneeded = !this.#isWanted(location) && !this.#stores.has(location);
      if (isUnneeded && this.#given.delete(location)) await storage.close();
    }
  }
}
